"""Shipped scenes against exact solutions and published measurements."""
