"""The code that runs in the child process, beside the solvers.

`__main__` answers the supervisor, and `batches` takes each solve through three steps:

1. `building` generates its problem. `supplier` asks for the files of an item that are not on this machine.
2. `calls` calls its solver, after any `setups`. `guard` watches each call, using `leftovers` and `memory`.
3. `row_maker` has the answer scored, and makes the row.
"""
