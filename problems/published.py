"""The figures printed in the paper's four tables: data to compare with, never a source of counts.

G. Katsirelos, N. Narodytska and T. Walsh, "On the Complexity and Completeness of Static Constraints
for Breaking Row and Column Symmetry", CP 2010.
"""

import json
from dataclasses import dataclass
from decimal import Decimal
from importlib import resources

COLUMNS = ("classes", "none", "doublelex", "snakelex-r", "snakelex-c")


@dataclass(frozen=True)
class PublishedRow:
    problem: str
    params: tuple[int, ...]
    counts: dict[str, str]  # by column, as printed: `45`, `3.36e7`, `>9.4e9` or `-`
    seconds: dict[str, float]


def published_rows() -> list[PublishedRow]:
    text = resources.files(__package__).joinpath("published.json").read_text(encoding="utf-8")
    return [PublishedRow(**row | {"params": tuple(row["params"])}) for row in json.loads(text)]


def agreement(count: int, printed: str) -> str | None:
    """How an exact count relates to a printed figure; None if the paper has none."""
    if printed == "-":
        return None
    if printed.startswith(">"):
        return "above bound" if count > Decimal(printed[1:]) else "differs"
    figure = Decimal(printed)
    if "e" not in printed:
        return "exact" if count == figure else "differs"
    last_digit = Decimal(10) ** int(figure.as_tuple().exponent)
    if 2 * abs(count - figure) <= last_digit:
        return "rounded"
    return "truncated" if 0 < count - figure < last_digit else "differs"
