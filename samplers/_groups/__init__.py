"""The general Burnside process, small actions in full, and double cosets: Sections 2 and 3.1.

A group acts on a set of points. From a point x, draw a uniform element g that fixes x, and then a
uniform point that g fixes. This chain is reversible, and gives x a chance inversely proportional
to the size of its orbit. So every orbit is equally likely, which is Burnside's lemma as a sampler.
"""
