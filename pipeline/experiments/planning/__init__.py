"""From a config to a plan, and what a plan adds to a stored run.

`plan` reads the config, and has the `planner` check each point; `advice` words a refusal. Against a
stored run, `merge` adds points and chains, and refuses what would change the meaning of its rows.
A longer `record`, or edited code, need not: `changes` says which rows must be made again to find
out. `provenance` goes the other way, from a stored run back to the commands that make it.
"""
