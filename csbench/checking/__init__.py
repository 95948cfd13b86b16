"""`csbench check`: whether a solver keeps the promises that fair results rest on."""
