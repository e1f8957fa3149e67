"""Users' own functions and samplers: loading them, sending them, and knowing them again.

A config names code as `file.py:name` (`files`), or a dict holds the object itself (`objects`).
Either way the code travels with each task, so workers need no shared disk. A stored run keeps a
digest of it, by which a later run knows whether the code has been edited.

For an object, `packing` decides what is sent, and `digest` hashes that very thing, so the two
cannot disagree. `ownership` tells the user's modules, which are sent, from installed libraries,
which workers import for themselves.
"""
