# The front door: all that the pipeline may take from this package.
from .jit import Floats as Floats
from .jit import Ints as Ints
from .jit import Words as Words
from .streams import draw_key as draw_key
