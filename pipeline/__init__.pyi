# The public interface: read by type checkers, and by `__init__.py` when it runs.
from .config.tables import read_table as read_table
from .runs.interface import Run as Run
from .runs.interface import load as load
from .runs.interface import run as run
