from .decoding import decode_text as decode_text
from .model import LabelledTable as LabelledTable
from .model import ReadOptions as ReadOptions
from .reader import read_bounds as read_bounds
from .reader import read_communities as read_communities
from .reader import read_table as read_table
