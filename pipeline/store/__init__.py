"""A run on disk: what it is meant to hold, and what it does.

`manifest` is run.json, the list of points and columns. `data` holds the rows, in files that are
named after the rows that they hold, so the folder's listing says what is done. Every file is
written whole or not at all (`files`), and a process first locks its share (`claim`, `shards`).
`run` opens all this for reading. The rest are the cases that take care: `checkpoints` within a
chain, `failures` of points, chains from earlier kernels (`origins`), and rows that are made a
second time (`staging`). Nothing here knows a kind of experiment.
"""
