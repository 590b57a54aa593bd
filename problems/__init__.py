"""The paper's matrix models, and its published figures."""

from .catalogue import PROBLEMS, Problem, problem
from .models import bibd, covering_array, efpa, unconstrained

__all__ = ["PROBLEMS", "Problem", "bibd", "covering_array", "efpa", "problem", "unconstrained"]
