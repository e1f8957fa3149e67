# The front door: all that the pipeline may take from this package.
from .composed import stand_in as stand_in
from .counting import StagedCount as StagedCount
from .global_generators import seeded_by as seeded_by
from .interpreted import as_sampler as as_sampler
from .interpreted import is_chain as is_chain
from .progress import Waiting as Waiting
from .progress import duration as duration
from .sampler import Observable as Observable
from .sampler import Sampler as Sampler
from .small_chain import SmallChain as SmallChain
from .walk import Checkpoint as Checkpoint
from .walk import Schedule as Schedule
from .walk import Walk as Walk
