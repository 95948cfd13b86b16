"""The client of a sweep: resume, batches, Dask and progress."""
