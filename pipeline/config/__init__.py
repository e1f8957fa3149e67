"""From what a user writes to checked values, with errors that name the file, line and key.

A `document` is a YAML file or a dict (`objects`) as plain values, which remember where they were
given. `fields` checks its keys. `parameters` turns its `params` and `sweep` into settings, reading
the tables and graphs that they name. A sampler at one setting is a point (`points`), and
`user_chains` says what a point needs to know of a chain that is not ours.
"""
