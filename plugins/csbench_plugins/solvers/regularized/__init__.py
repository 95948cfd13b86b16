"""The solvers of Pant 2012 that minimise |A x - y|^2 / 2 plus a smoothed sparsity penalty."""
