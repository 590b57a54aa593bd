"""The problems by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..engine import Array, InputError, require_choice
from ..symmetry import Model
from . import models


@dataclass(frozen=True)
class Problem:
    name: str
    title: str
    parameters: tuple[str, ...]
    builder: Callable[..., tuple[Model, Array]]
    descending: bool = False  # the direction of lex that the paper's table needs

    def build(self, params: Sequence[int], paper_model: bool = False) -> tuple[Model, Array]:
        if len(params) != len(self.parameters):
            raise InputError(
                f"{self.name} takes {len(self.parameters)} parameters, "
                f"{' '.join(self.parameters)}, but got {len(params)}"
            )
        return self.builder(*params, paper_model=paper_model)


PROBLEMS = {
    entry.name: entry
    for entry in (
        Problem("unconstrained", "Unconstrained matrices", ("R", "C", "D"), models.unconstrained),
        Problem(
            "efpa",
            "Equidistant frequency permutation arrays",
            ("Q", "LAMBDA", "D", "V"),
            models.efpa,
        ),
        Problem(
            "bibd",
            "Balanced incomplete block designs",
            ("V", "K", "LAMBDA"),
            models.bibd,
            descending=True,
        ),
        Problem("ca", "Covering arrays", ("T", "K", "G", "B"), models.covering_array),
    )
}


def problem(
    name: str,
    *params: int,
    symmetry: str = "none",
    descending: bool | None = None,
    paper_model: bool = False,
) -> tuple[Model, Array]:
    """A named problem with its symmetry broken, by default in the direction of the paper."""
    entry = PROBLEMS[require_choice("problem", name, PROBLEMS)]
    model, x = entry.build(params, paper_model)
    model.break_symmetry(
        x, symmetry, descending=entry.descending if descending is None else descending
    )
    return model, x
