"""Turning a study file into a checked `Study`, which lists every solve that may be run.

Start with `loading.load_study`. It goes through these steps:

1. `schema` checks the keys that hold one value.
2. `grid` expands the other keys into settings, each with its solvers. It uses `axes` for lists and ranges,
   `entries` and `resolver` for components and their options, `sizing` for n, m and k, and `candidates` for
   the options that are tuned. The package `datasets` gives a data set one point for each of its items.
3. `layout` numbers the resulting cells, and groups them for tuning and for searches.
"""
