"""The MiniZinc back end: the `fzn-lexleader` command, and the configuration that names it."""

from .command import main
from .configuration import solver_configuration

__all__ = ["main", "solver_configuration"]
