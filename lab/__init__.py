"""Experiments on propagators and on the paper's claims."""

from ..readers.dimacs import read_dimacs
from ..readers.matrix_file import read_domains, read_matrix
from .checking.check import check
from .checking.probe import Probe
from .checking.verdict import Check
from .doublelex.explaining import explain
from .doublelex.hardness import hardness
from .doublelex.redundancy import redundancy
from .measuring.comparison import Comparison
from .measuring.experiments import experiment
from .measuring.replaying import Replay, replay
from .measuring.runs import Experiment
from .measuring.search_comparison import SearchComparison, compare_searches
from .measuring.strength import compare
from .measuring.tables import Cell, Tables, tables
from .measuring.tracing import Trace, trace

__all__ = [
    "Cell",
    "Check",
    "Comparison",
    "Experiment",
    "Probe",
    "Replay",
    "SearchComparison",
    "Tables",
    "Trace",
    "check",
    "compare",
    "compare_searches",
    "experiment",
    "explain",
    "hardness",
    "read_dimacs",
    "read_domains",
    "read_matrix",
    "redundancy",
    "replay",
    "tables",
    "trace",
]
