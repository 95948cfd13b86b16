"""Measurements of csbench's speed and memory, each against its target. Run them with `python -m benchmarks`.

Each public module is one group of measurements. Its function `measure(quick)` returns a list of `Result`.
"""
