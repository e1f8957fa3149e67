"""What users hand to the library: arguments, tables and data frames, and this machine's limits.

A check returns its argument in a plain form, or raises a `BadValue` that knows the argument's name.

A labelled table can hold more than counts: totals, percentages, or a column of years. The rules
that tell these apart are here, and serve data frames and the pipeline's reader of files alike.
`roles` has what names suggest, `patterns` what a line of numbers suggests, and `totals` checks
sums. `Labelled` is a table with its labels, to which those rules are applied.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
