"""Other libraries' solvers, as csbench plugins."""
