# The public interface: read by type checkers, and by `__init__.py` when it runs.
from .config.tables import read_table as read_table
from .runs.results import Run as Run
from .runs.results import load as load
from .runs.running import run as run
