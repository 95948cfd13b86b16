"""The built-in measurements. Each returns the m x n matrix or operator Phi that measures the signal."""
