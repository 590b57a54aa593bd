"""The constraints, one file each."""

from .all_different import all_different
from .automaton import Automaton
from .covering import covering
from .dual_channel import dual_precedence
from .element import element
from .global_cardinality import global_cardinality
from .hamming import hamming
from .lex import lex
from .lex_chain import lex_chain
from .lex_leader import lex_leader
from .linear import linear
from .occurrences import count_equal
from .partitioned_precedence import partitioned_precedence
from .precedence import value_precedence
from .puget import puget
from .regular import regular
from .reified_equal import reified_equal
from .scalar_product import scalar_product
from .table import table

__all__ = [
    "Automaton",
    "all_different",
    "count_equal",
    "covering",
    "dual_precedence",
    "element",
    "global_cardinality",
    "hamming",
    "lex",
    "lex_chain",
    "lex_leader",
    "linear",
    "partitioned_precedence",
    "puget",
    "regular",
    "reified_equal",
    "scalar_product",
    "table",
    "value_precedence",
]
