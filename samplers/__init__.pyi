# The public interface: read by type checkers, and by `__init__.py` when it runs.
from ._bose_einstein import random_bose_einstein as random_bose_einstein
from ._groups.action import FiniteAction as FiniteAction
from ._groups.double_cosets import DoubleCosets as DoubleCosets
from ._groups.process import BurnsideProcess as BurnsideProcess
from ._named import sampler as sampler
from ._partitions.chains import random_partition as random_partition
from ._partitions.partition import Partition as Partition
from ._sticks import stick_breaking as stick_breaking
from ._tables.besag_clifford import besag_clifford as besag_clifford
from ._tables.chains import random_table as random_table
from ._tables.fisher_yates import fisher_yates_table as fisher_yates_table
from ._tables.importance import count_tables as count_tables
from ._tables.volume import volume_test as volume_test
from ._trees.chains import random_tree as random_tree
from ._unitriangular.chains import count_conjugacy_classes as count_conjugacy_classes
from ._unitriangular.chains import random_unitriangular as random_unitriangular
