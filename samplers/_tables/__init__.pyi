# The front door: all that the pipeline may take from this package.
from .margins.bounds import as_bounds as as_bounds
from .testing.distributed import DistributedVolumeTest as DistributedVolumeTest
from .testing.results.report import VolumeReport as VolumeReport
