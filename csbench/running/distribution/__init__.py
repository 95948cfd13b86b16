"""Distributing solves: sending them to a Dask cluster in batches, and recording the rows that come back.

On the client, `cluster` connects, `batches` divides the solves, `dispatch` submits them and `recorder` stores
their rows. When stored answers are scored again, `rescorer` takes the place of `recorder`. `file_server`
reads the items of data sets for workers that lack them.

On each worker, `tasks` hands a batch to a supervisor from `csbench.running.containment`.
"""
