"""What is learnt from draws.

A Monte Carlo answer is a mean, and is of no use without its error. `diagnostics` finds that error
from chains whose draws are correlated, and holds the one rule for calling a mean converged.
`estimate` carries a positive answer with its error on a logarithmic scale, since counts of orbits
overflow a double and p-values underflow it. A test ranks an observed value among draws: `ties`
decides which values are equal but for rounding, and `tails` turns the ranks into p-values.
`laws`, `distribution` and `spectra` describe whole distributions, and how fast chains reach them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
