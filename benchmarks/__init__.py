"""Measures sdom-xl against its performance targets. See `python -m benchmarks --help`."""
