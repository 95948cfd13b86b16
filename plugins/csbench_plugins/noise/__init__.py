"""The built-in noise models. Each takes the exact measurements y and returns noisy ones."""
