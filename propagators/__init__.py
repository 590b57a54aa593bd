"""The constraints, one file each. What is imported here is public.

They call the engine `ll`, so a filter reads as a user would write it.
"""

# mypy: implicit-reexport
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import difference, filters, posting
from .algorithms.automaton import Automaton
from .all_different import all_different
from .clause import clause
from .covering import covering
from .cumulative import cumulative
from .disjunctive import disjunctive
from .division import division
from .element import element
from .extremum import absolute, maximum, minimum
from .global_cardinality import global_cardinality
from .gray_order import gray_order
from .hamming import hamming
from .inverse import inverse
from .lex import lex
from .lex_chain import lex_chain
from .lex_leader import lex_leader
from .linear import linear, reified_linear
from .membership import membership
from .multiset_order import multiset_order
from .occurrences import count_equal
from .precedence import dual_precedence, partitioned_precedence, value_precedence
from .product import power, product
from .puget import puget
from .reflex_order import reflex_order
from .regular import regular
from .reified_equal import reified_equal
from .scalar_product import scalar_product
from .table import table

vars(filters).update(posting.INNER_FILTERS, __all__=sorted(posting.INNER_FILTERS))
if not _TYPE_CHECKING:  # a type checker cannot read this list, and takes the imports instead
    __all__ = ["filters", *(name for name, value in vars().items() if callable(value))]
