"""Benchmarks. Every module with a `rows(bench)` generator is a topic of `./run bench`."""
