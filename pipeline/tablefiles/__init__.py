"""Read a table of counts from a file, in whatever form its owner saved it.

1. A format (delimited, spaced, printed, binary) turns the bytes into one or several grids of text.
2. A reading is one way to find a table in a grid: where the labels end and the counts begin
   (wide), or which columns are crossed (tall). Options that a user can type select each reading.
3. The rules in evidence.py say how doubtful each reading is.
4. choice.py takes the least doubtful one, or refuses if another comes close. It tries out every
   option before it offers it, and shows the table that came out.
"""

import lazy_loader

# Every run imports this package, and most read no table.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
