# The front door: all that the pipeline may take from this package.
from .rooted import SmallTree as SmallTree
from .rooted import labelled_trees as labelled_trees
from .rooted import shape as shape
from .rooted import unlabelled_trees as unlabelled_trees
