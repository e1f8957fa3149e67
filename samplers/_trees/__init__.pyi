# The front door: all that the pipeline may take from this package.
from .rooted import SmallTree as SmallTree
