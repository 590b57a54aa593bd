"""lexleader: a small, fast finite-domain solver for studying row and column symmetry breaking."""

# mypy: implicit-reexport
from types import ModuleType as _Module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from .engine import (
    BEYOND,
    ENTAILED,
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    MAX_VALUE,
    NO_CHOICE,
    Bits,
    Changes,
    Constraint,
    Decisions,
    Domain,
    Grid,
    InputError,
    IntGrid,
    Ints,
    ModellingWarning,
    Packed,
    Propagator,
    PropagatorError,
    Reason,
    Removal,
    Scratch,
    Store,
    SymmetryError,
    SymmetryWarning,
    Trailed,
    Var,
    Vars,
    changes,
    decisions,
    fails,
    packed,
    popcount,
    propagator,
    scratch,
    settle,
    trailed,
    try_at_least,
    try_at_most,
    try_equal,
    try_other,
    up_to_renaming,
)
from .lab import *
from .modelling import (
    Expression,
    Model,
    Variable,
    array,
    count,
    count_from_classes,
    maximise,
    method_constraints,
    minimise,
    solutions,
)
from .modelling.export import to_cpmpy
from .problems import (
    all_different_matrix,
    bibd,
    covering_array,
    efpa,
    function_matrix,
    graphs,
    problem,
    unconstrained,
)
from .propagators import *
from .search import (
    Branching,
    Fixpoint,
    Optimum,
    Result,
    Solutions,
    Statistics,
    brancher,
    linearise,
    propagate,
)
from .symmetry import *
from .symmetry.methods.orders import leader

if not _TYPE_CHECKING:  # what is imported here is public; a type checker goes by the imports
    __all__ = [n for n, value in vars().items() if n[0] != "_" and not isinstance(value, _Module)]
    __all__ += ["filters"]  # noqa: F405
