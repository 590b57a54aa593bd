"""Experiments on propagators and on the paper's claims."""

from .checking import Check, check
from .comparison import Comparison
from .matrix_file import read_domains, read_matrix
from .probe import Probe
from .search_comparison import SearchComparison, compare_searches
from .strength import compare
from .tables import Cell, Tables, tables
from .tracing import Trace, trace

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
