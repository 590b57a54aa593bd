"""Row and column symmetry: the named methods, leaders and classes."""

from .counting import count
from .leader_check import is_leader
from .methods import METHODS, Method
from .model import Model, Symmetry

__all__ = ["METHODS", "Method", "Model", "Symmetry", "count", "is_leader"]
