"""All that the commands do, for programs too: running a plan, and reading what it left.

`running` has workers make the rows that a run lacks. If the config records more than the run does,
or its code was edited, `recomputing` first makes the stored rows again. `results` derives the
summary, figures and report from the rows, and `interface` is `pipeline.run` and `pipeline.load`.
"""
