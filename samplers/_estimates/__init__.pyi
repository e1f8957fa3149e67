# The front door: all that the pipeline may take from this package.
from .diagnostics import precision as precision
from .estimate import as_relative_error as as_relative_error
from .laws import Law as Law
from .tails import LEVEL as LEVEL
