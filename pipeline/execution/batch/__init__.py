"""Work on a batch system, in either of two ways.

`--cluster` keeps this process in charge, and its Dask workers are batch jobs: `cluster_file`
describes such a job, and `jobqueue` keeps enough of them in the queue. `submit` leaves nobody in
charge: `arrays` sends one independent job for each shard. Both talk to the queue through `systems`.
"""
