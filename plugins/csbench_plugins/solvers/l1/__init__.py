"""Solvers that minimise the l1 norm: basis pursuit, the lasso, and the methods behind them."""
