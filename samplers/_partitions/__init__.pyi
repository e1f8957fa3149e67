# The front door: all that the pipeline may take from this package.
from .laws.limit_laws import scale as scale
from .partition import Partition as Partition
from .testing.communities import SiteTests as SiteTests
