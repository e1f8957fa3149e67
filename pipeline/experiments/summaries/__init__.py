"""What is learnt from a stored column, a file at a time.

A run may have more rows than fit in memory, so each summary here is fed batches and keeps a bounded
amount. `moments` has a mean and a spread, and `histogram` a whole empirical law with its distance
from another. `bins` cuts such a law up for drawing. `growth` compares neighbours in a sweep,
`joint` two columns, and `diagram` the stored partitions. A missing value comes as NaN: it is
counted, and otherwise left out.
"""
