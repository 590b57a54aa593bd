"""Experiments on propagators and on the paper's claims."""

from .comparison import Comparison
from .matrix_file import read_domains, read_matrix
from .strength import compare
from .tables import Cell, Tables, tables
from .tracing import Trace, trace

__all__ = [
    "Cell",
    "Comparison",
    "Tables",
    "Trace",
    "compare",
    "read_domains",
    "read_matrix",
    "tables",
    "trace",
]
