"""The paper's matrix models, and its published figures."""

from .catalogue import PROBLEMS, Problem, problem
from .models import (
    all_different_matrix,
    bibd,
    covering_array,
    efpa,
    function_matrix,
    graphs,
    unconstrained,
)

__all__ = [
    "PROBLEMS",
    "Problem",
    "all_different_matrix",
    "bibd",
    "covering_array",
    "efpa",
    "function_matrix",
    "graphs",
    "problem",
    "unconstrained",
]
