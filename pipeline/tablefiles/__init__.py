"""Read a table of counts from a file, in whatever form its owner saved it.

1. `formats` turn the bytes into one or several grids of text.
2. A reading is one way to find a table in a grid. `layouts` list the readings: where the labels
   end and the counts begin (wide), or which columns are crossed (tall). `communities` add those
   that come from the roles of columns: site, species, count, or something else about the site.
   Options that a user can type select each reading.
3. Small rules say how doubtful each reading is, in the points of `scores`.
4. `choice` takes the least doubtful one, or refuses if another comes close. It tries out every
   option before it offers it. Faults, hints and offers are data until `wording` prints them.

`graphs` reads edge lists, with the same decoding and the same guess at the delimiter.
"""

import lazy_loader

# Every run imports this package, and most read no table.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
