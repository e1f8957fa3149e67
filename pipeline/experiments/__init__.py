"""What an experiment is: from a config to points, from a point to rows, from rows to findings.

Every kind in `kinds/` has the shape in `base`. `planning/` turns a config into points, and says
what they add to a stored run. `tasks` is the unit of work that a worker does for any kind.
"""
