"""Bose-Einstein statistics: S_n acts on the colourings of n balls (Examples 1 and 4).

An orbit is how many balls have each colour. A step permutes the balls of each colour uniformly,
then gives every cycle a uniform colour. The lumped step needs only the cycles' lengths, which it
gets by stick breaking. With two colours it is the convolution of two discrete arcsine laws.

The twisted process (Diaconis and Zhong) weighs the permutation by theta^cycles. The counts are then
Dirichlet-multinomial: uniform at theta = 1, and those of independent balls as theta grows.
"""

from samplers._bose_einstein.chains import random_bose_einstein

__all__ = ["random_bose_einstein"]
