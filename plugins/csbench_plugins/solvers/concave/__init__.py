"""Solvers whose penalties are nonconvex modifications of the l1 norm: MCP, SCAD and l1 - l2."""
