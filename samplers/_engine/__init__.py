"""The one shape of a sampler, and the loop and threads that run it.

A Markov chain is a start and a rule for one step. `sampler.py` says how a family of chains gives
those two, and what else it may know: its laws, its states, its transition matrix. Everything here
is written once against that shape, and knows no family.

`loop.py` is the compiled loop, and a `Walk` calls it a little at a time, so that it can be stopped
and taken up again. `threads.py` shares chains among threads, and `draws.py` keeps their last
states. Users' own chains get the same shape in `interpreted.py`, and chains that are made of other
chains in `composed.py`. For a small problem, `small_chain.py` works with the whole matrix instead.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
