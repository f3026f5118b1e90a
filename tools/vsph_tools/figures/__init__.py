"""The figures of the docs, from real runs."""
