from .problems import problem
from .symmetry import count, Model
from .search import solutions, propagate
from .propagators import *
