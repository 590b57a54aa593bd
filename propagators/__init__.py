"""The constraints, one file each."""

from . import (
    difference,  # noqa: F401 (it registers its examples)
    filters,
)
from .algorithms.automaton import Automaton
from .all_different import all_different
from .clause import clause
from .covering import covering
from .division import division
from .dual_channel import dual_precedence
from .element import element
from .extremum import absolute, maximum, minimum
from .global_cardinality import global_cardinality
from .hamming import hamming
from .inverse import inverse
from .lex import lex
from .lex_chain import lex_chain
from .lex_leader import lex_leader
from .linear import linear
from .membership import membership
from .occurrences import count_equal
from .partitioned_precedence import partitioned_precedence
from .power import power
from .precedence import value_precedence
from .product import product
from .puget import puget
from .regular import regular
from .reified_equal import reified_equal
from .reified_linear import reified_linear
from .scalar_product import scalar_product
from .table import table

__all__ = [
    "Automaton",
    "absolute",
    "all_different",
    "clause",
    "count_equal",
    "covering",
    "division",
    "dual_precedence",
    "element",
    "filters",
    "global_cardinality",
    "hamming",
    "inverse",
    "lex",
    "lex_chain",
    "lex_leader",
    "linear",
    "maximum",
    "membership",
    "minimum",
    "partitioned_precedence",
    "power",
    "product",
    "puget",
    "regular",
    "reified_equal",
    "reified_linear",
    "scalar_product",
    "table",
    "value_precedence",
]
