"""The built-in denoisers, which the solvers `pnp` and `d-amp` take by name."""
