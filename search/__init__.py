"""Depth-first search: variable orders, limits, counting and streaming."""

from .branching import Branching, Order
from .linearisations import LINEARISATIONS, linearise
from .optimise import Optimum, maximise, minimise
from .result import Result
from .root import Fixpoint, propagate
from .solve import Solutions, solutions

__all__ = [
    "LINEARISATIONS",
    "Branching",
    "Fixpoint",
    "Optimum",
    "Order",
    "Result",
    "Solutions",
    "linearise",
    "maximise",
    "minimise",
    "propagate",
    "solutions",
]
