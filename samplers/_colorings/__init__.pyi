# The front door: all that the pipeline may take from this package.
from .graphs import EXAMPLES as EXAMPLES
from .graphs import MAX_VERTICES as MAX_VERTICES
from .graphs import as_plain as as_plain
from .graphs import is_graph_object as is_graph_object
from .graphs import is_named as is_named
