# The front door: all that the pipeline may take from this package.
from .diagnostics import precision as precision
from .laws import Law as Law
from .spectra import distances as distances
from .spectra import second_eigenvalue as second_eigenvalue
