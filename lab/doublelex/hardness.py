"""Theorem 3, live: a CNF formula as a pattern whose DoubleLex completions are its models.

The paper only outlines its proof, and this reduction is this project's own.
"""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...engine import Domain, InputError, require_integer
from ...engine.text import parse_file
from ..display import Block, Displayed, Exported, picture

MAX_CELLS = 1_000_000
_MAX_BYTES = 1 << 22  # of a DIMACS file
_OPEN = 2
_DOMAINS = [Domain.of([0]), Domain.of([1]), Domain.of([0, 1])]
# A literal's three cells in the upper and the lower row of its clause. The upper can be made the
# smaller only if the variable's columns allow it, and they do only if the literal is true.
_LITERALS = {True: [[0, 0, 0], [_OPEN, 0, 0]], False: [[1, 1, _OPEN], [1, 1, 1]]}


@dataclass(frozen=True, repr=False)
class Reduction(Displayed, Exported):
    """`variables` has the cell of each of the formula's variables, where 1 is true."""

    domains: list[list[Domain]]
    variables: list[tuple[int, int]]

    def _blocks(self) -> list[Block]:
        cells = " ".join(f"x[{i},{j}]" for i, j in self.variables)
        return [f"# the formula's variables: {cells}", picture(self.domains).text(gap=1)]


def require_small(variables: int, clauses: int) -> None:
    height, width = variables + 2 * clauses + 2, 3 * variables + clauses + 2
    if height * width > MAX_CELLS:
        size = f"{height} x {width}"
        raise InputError(f"the pattern would be {size}, and the limit is {MAX_CELLS:,} cells")


def hardness(clauses: Iterable[Iterable[int]], variables: int | None = None) -> Reduction:
    """The clauses are as in DIMACS: k is the k-th variable, and -k its negation."""
    given = [{require_integer("a literal", k) for k in clause} for clause in clauses]
    most = max((abs(k) for clause in given for k in clause), default=0)
    n = most if variables is None else require_integer("the number of variables", variables, most)
    if any(0 in clause for clause in given):
        raise InputError("0 is no literal; variables are numbered from 1")
    kept = [clause for clause in given if not any(-k in clause for k in clause)]
    require_small(n, len(kept))
    core = np.zeros((1 + 2 * len(kept), 3 * n + 1), int)
    core[0, :-1] = [0, _OPEN, 1] * n
    for number, clause in enumerate(kept):
        core[1 + 2 * number, -1] = 1  # out of order, unless a literal has decided
        for k in clause:
            core[1 + 2 * number : 3 + 2 * number, 3 * abs(k) - 3 : 3 * abs(k)] = _LITERALS[k > 0]
    # Staircases above and to the left order all but the rows of a clause and a variable's columns.
    rows, columns = len(kept) + 1, n + 1
    top = np.arange(3 * n + 1) // 3 >= np.arange(columns)[::-1, None]
    left = (np.arange(len(core))[:, None] + 1) // 2 >= np.arange(rows)[::-1]
    pattern = np.block([[np.zeros((columns, rows), int), top], [left, core]])
    domains = [[_DOMAINS[entry] for entry in row] for row in pattern.tolist()]
    return Reduction(domains, [(columns, rows + 3 * k + 1) for k in range(n)])


def pigeonhole(holes: int) -> list[list[int]]:
    """One pigeon too many, so it has no model."""
    places = np.arange(1, (holes + 1) * holes + 1).reshape(holes + 1, holes).tolist()
    return [*places, *([-a, -b] for hole in zip(*places) for a, b in combinations(hole, 2))]


def read_dimacs(
    path: str | os.PathLike[str], require_size: Callable[[int, int], None] = lambda *_: None
) -> tuple[list[list[int]], int]:
    """The clauses of a DIMACS file, and the number of variables. `-` is standard input."""
    return parse_file(path, lambda text: _clauses(text, require_size), _MAX_BYTES)


def _clauses(text: str, require_size: Callable[[int, int], None]) -> tuple[list[list[int]], int]:
    header = None
    clauses: list[list[int]] = []
    pending: list[int] = []
    text = re.sub(r"\n%\s+0\s*\Z", "", text)  # SATLIB's files end so
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if found := re.fullmatch(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})", line):
            if header is not None or clauses or pending:
                raise InputError(f"line {number}: the `p cnf` line must come once, and first")
            header = int(found[1]), int(found[2])
            require_size(*header)
        for word in () if found else re.sub(r"(^c|\sc\b|%).*", "", line).split():
            if not re.fullmatch(r"[-+]?[0-9]{1,18}", word):
                raise InputError(f"line {number}: expected a literal or `p cnf`, not {word[:20]!r}")
            if header is not None and abs(int(word)) > header[0]:
                raise InputError(f"line {number}: {word} is not one of the {header[0]} variables")
            if int(word):
                pending.append(int(word))
            else:
                clauses.append(pending)
                pending = []
    clauses += [pending] * bool(pending)
    if header is None:
        raise InputError("there is no `p cnf VARIABLES CLAUSES` line")
    if len(clauses) == header[1] + 1 and not clauses[-1]:
        raise InputError("the last 0 could be an empty clause or a stray; the header has one fewer")
    if len(clauses) != header[1]:
        raise InputError(
            f"the `p cnf` line says {header[1]} clauses, but there are {len(clauses)}; "
            "if the file is whole, correct that line"
        )
    return clauses, header[0]
