"""Measures the time and memory of sdom-xl. See `python -m benchmarks --help`."""
