# The front door: all that the pipeline may take from this package.
from .laws.limit_laws import scale as scale
from .partition import Partition as Partition
from .statistics import STATISTICS as STATISTICS
from .testing.communities import Band as Band
from .testing.communities import band as band
from .testing.communities import community as community
from .testing.communities import rank_sites as rank_sites
