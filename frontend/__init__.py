"""lexleader: a small, fast finite-domain solver for studying row and column symmetry breaking."""

# ruff: noqa: F401
from .engine import (
    BEYOND,
    ENTAILED,
    FAILED,
    FIXPOINT,
    INTERRUPTED,
    MAX_VALUE,
    Bits,
    Constraint,
    Domain,
    Grid,
    InputError,
    IntGrid,
    Ints,
    Packed,
    Propagator,
    PropagatorError,
    Scratch,
    Store,
    Trailed,
    Var,
    Variable,
    Vars,
    packed,
    popcount,
    propagator,
    scratch,
    trailed,
)
from .lab import *  # noqa: F403
from .problems import *  # noqa: F403
from .propagators import *  # noqa: F403
from .search import Branching, Fixpoint, Result, Solutions, linearise, propagate, solutions
from .symmetry import *  # noqa: F403
