"""A Dask worker's side of a sweep: the supervisor of one child process."""
