"""Uniform random partitions of an integer: Section 4 of the paper.

The partitions of n are the conjugacy classes of S_n: the orbits of that group acting on itself. So
the Burnside process, which moves from a permutation to a uniform one that commutes with it, has
cycle types that are uniform in the limit. A partition has fewer than sqrt(2n) distinct sizes, and
every sampler here but the unlumped one works in time and memory of that order.

`partition` has the value that users see, and `chains` the samplers, whose steps are in `kernels`.
`laws` has what is known of a uniform partition, `restricted` bounds the parts, and `testing` ranks
an observed partition among random ones.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
