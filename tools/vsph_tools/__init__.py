"""Benchmarks, validation and figures. No simulation needs any of this."""
