"""Experiments on propagators and on the paper's claims."""

# mypy: implicit-reexport
from .checking import check
from .checking.safety import Safety, check_safety
from .checking.verdict import Check
from .demos import DEMOS, Demo, demo
from .doublelex.explaining import explain
from .doublelex.hardness import hardness, read_dimacs
from .doublelex.redundancy import redundancy
from .matrix_file import read_domains, read_matrix
from .measuring.experiments import compare_searches, experiment
from .measuring.replaying import Replay, replay
from .measuring.results import Experiment, SearchComparison
from .measuring.stepping import Probe, Trace, trace
from .measuring.strength import Comparison, compare
from .measuring.tables import Cell, Tables, tables
from .output import report
from .output.plots import (
    plot_cactus,
    plot_census,
    plot_domains,
    plot_explanation,
    plot_growth,
    plot_methods,
    plot_orders,
    plot_profile,
    plot_redundancy,
    plot_scatter,
)
