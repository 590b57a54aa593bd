"""Variables, domains, the trail, the queue and the propagator contract.

These names are what a file in `propagators` needs.
"""

# mypy: implicit-reexport
from .errors import (
    InputError,
    ModellingWarning,
    PropagatorError,
    SymmetryError,
    SymmetryWarning,
    require_choice,
    require_integer,
    warn,
)
from .kernel.changes import Changes
from .kernel.decisions import NO_CHOICE, Decisions, try_at_least, try_at_most, try_equal, try_other
from .kernel.handles import (
    Bits,
    Chunk,
    Grid,
    IntGrid,
    Ints,
    Packed,
    PackedRows,
    Scratch,
    Trailed,
    Var,
    Vars,
)
from .kernel.machine import (
    ENTAILED,
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    WORD,
    Bundle,
    Struct,
    highest_bit,
    is_below,
    lowest_bit,
    out_of_line,
    popcount,
)
from .kernel.nesting import fails, settle
from .kernel.reasons import Reason, Removal
from .kernel.store import BEYOND, Store
from .model.arguments import (
    changes,
    constants,
    decisions,
    packed,
    packed_rows,
    scratch,
    trailed,
    weights_of,
)
from .model.domain import MAX_VALUE, Domain
from .model.form import Facts, Symbol, up_to_renaming
from .model.model import Model, require_size
from .model.propagator import Constraint, Constraints, Propagator, Strength, flatten, propagator
from .model.variable import (
    Array,
    Operand,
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
