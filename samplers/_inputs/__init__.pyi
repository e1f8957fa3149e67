# The front door: all that the pipeline may take from this package.
from .checks import BadValue as BadValue
from .checks import nearest as nearest
from .checks import suggestion as suggestion
from .checks import whole_number as whole_number
from .labelled import Labelled as Labelled
from .limits import LIMITS as LIMITS
from .patterns import YEARS as YEARS
from .patterns import Pattern as Pattern
from .resources import threads_for as threads_for
from .roles import Role as Role
from .tables import CLASSICS as CLASSICS
from .tables import as_table as as_table
from .words import WIDTH as WIDTH
from .words import counted as counted
from .words import with_article as with_article
from .words import wrapped as wrapped
