"""Getting tasks done on Dask.

`placement` holds the options that say where the work is done, and `workers` connects to that place.
The packages do one thing each:

    dispatch/   cuts the missing rows into tasks, sends them, and watches the workers
    local/      starts workers on this machine, and replaces those that die
    batch/      starts workers as batch jobs, or submits a whole run as an array of shards

Nothing here knows what a task computes, or where its rows are kept.
"""
