"""The constraints, one file each."""

from .covering import covering
from .global_cardinality import global_cardinality
from .hamming import hamming
from .lex import lex
from .linear import linear
from .occurrences import count_equal
from .reified_equal import reified_equal
from .scalar_product import scalar_product

__all__ = [
    "count_equal",
    "covering",
    "global_cardinality",
    "hamming",
    "lex",
    "linear",
    "reified_equal",
    "scalar_product",
]
