"""Variables, domains, the trail, the queue and the propagator contract.

These names are what a file in `propagators` needs.
"""

from .arguments import constants, packed, packed_rows, scratch, trailed
from .domain import MAX_VALUE, Domain
from .errors import InputError, PropagatorError, require_choice, require_integer
from .machine import (
    ENTAILED,
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    WORD,
    Struct,
    highest_bit,
    is_below,
    lowest_bit,
    popcount,
)
from .model import Model, require_size
from .propagator import Constraint, Constraints, Propagator, Strength, flatten, propagator
from .store import BEYOND, Store
from .variable import (
    Array,
    Term,
    Terms,
    Variable,
    Vector,
    matrix,
    model_of,
    same_length,
    term,
    vector,
)
from .views import Bits, Chunk, Grid, IntGrid, Ints, Packed, PackedRows, Scratch, Trailed, Var, Vars

__all__ = [
    "BEYOND",
    "ENTAILED",
    "FAILED",
    "FIXPOINT",
    "INTERRUPTED",
    "MAX_VALUE",
    "WORD",
    "Array",
    "Bits",
    "Chunk",
    "Constraint",
    "Constraints",
    "Domain",
    "Grid",
    "InputError",
    "IntGrid",
    "Ints",
    "Model",
    "Packed",
    "PackedRows",
    "Propagator",
    "PropagatorError",
    "Scratch",
    "Store",
    "Strength",
    "Struct",
    "Term",
    "Terms",
    "Trailed",
    "Var",
    "Variable",
    "Vars",
    "Vector",
    "constants",
    "flatten",
    "highest_bit",
    "is_below",
    "lowest_bit",
    "matrix",
    "model_of",
    "packed",
    "packed_rows",
    "popcount",
    "propagator",
    "require_choice",
    "require_integer",
    "require_size",
    "same_length",
    "scratch",
    "term",
    "trailed",
    "vector",
]
