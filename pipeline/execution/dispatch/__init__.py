"""Feeding tasks to Dask workers.

The missing rows wait in a `backlog`. The `dispatcher` cuts a task from it whenever a worker has
room, and puts back whatever the task did not reach in its time. `progress` learns from each result
what a step costs, which sizes the next tasks and gives the time left. `watch` keeps an eye on the
workers, and `remote` is the little that runs on them.
"""
