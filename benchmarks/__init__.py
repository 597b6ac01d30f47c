"""Benchmarks. Run one as ``python -m benchmarks.NAME``, with nothing else running."""
