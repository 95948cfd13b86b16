"""Distributing solves: batches, the Dask cluster that runs them, and recording the rows that come back."""
