"""Users' matrices, recordings and images."""
