"""Solvers for images that use a denoiser in place of a penalty."""
