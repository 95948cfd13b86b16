"""`csbench check`: test on small problems that a solver behaves as a fair study needs it to."""
