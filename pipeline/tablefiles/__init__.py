"""Read a contingency table from a file in whatever form its owner saved it.

Bytes become a grid of text cells (delimited, spaced, binary); the grid loses its title
and footnotes (trimming); its layout is recognised (layout) and read (wide, tall); and its totals
are checked and dropped (totals).
"""

from pipeline.tablefiles.model import LabelledTable, ReadOptions
from pipeline.tablefiles.reader import read_table

__all__ = ["LabelledTable", "ReadOptions", "read_table"]
