"""Experiments on propagators and on the paper's claims."""

from ..readers.matrix_file import read_domains, read_matrix
from .checking.check import Check, check
from .checking.probe import Probe
from .measuring.comparison import Comparison
from .measuring.search_comparison import SearchComparison, compare_searches
from .measuring.strength import compare
from .measuring.tables import Cell, Tables, tables
from .measuring.tracing import Trace, trace

__all__ = [
    "Cell",
    "Check",
    "Comparison",
    "Probe",
    "SearchComparison",
    "Tables",
    "Trace",
    "check",
    "compare",
    "compare_searches",
    "read_domains",
    "read_matrix",
    "tables",
    "trace",
]
