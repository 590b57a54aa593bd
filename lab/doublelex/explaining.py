"""Why a value that a method keeps is in no DoubleLex matrix, as steps that a person can follow."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...engine import InputError
from ...engine.runtime.watch import Watch
from ...modelling.methods import MethodLike
from ...search import propagate
from ...symmetry.group import Blocks, block_sizes
from ..display import Block, Displayed, Exported, Table
from ..patterns import with_domains

MAX_VALUES = 20_000  # in all the cells
_SPLITS_TRIED = 30  # cells, for the shortest pair of cases
Cell: TypeAlias = tuple[int, int]
Domains: TypeAlias = dict[Cell, frozenset[int]]


def slashed(values: Iterable[int]) -> str:
    return "/".join(map(str, sorted(values)))


class Lex(NamedTuple):
    """Of two neighbouring lines, the first is at most the second."""

    lines: str  # "rows" or "columns"
    first: int
    second: int
    pairs: tuple[tuple[Cell, Cell], ...]

    def __str__(self) -> str:
        return f"{self.lines[:-1]} {self.first} <= {self.lines[:-1]} {self.second}"

    def supported(self, domains: Domains) -> Domains | None:
        """The values that it leaves in the cells that it narrows; None if it cannot hold."""
        least = [min(domains[a]) for a, _ in self.pairs]
        most = [max(domains[b]) for _, b in self.pairs]
        if least > most:
            return None
        left = {}
        for i, (a, b) in enumerate(self.pairs):
            gap = least[i + 1 :] > most[i + 1 :] and least[i] < most[i]
            left[a] = frozenset(v for v in domains[a] if v <= most[i] - gap)
            left[b] = frozenset(v for v in domains[b] if v >= least[i] + gap)
            if least[i] < most[i]:
                break
        return {cell: values for cell, values in left.items() if values != domains[cell]}


@dataclass(frozen=True)
class Step:
    """The kinds "assume" and "force" narrow a cell, "fail" ends a case, "split" has cases."""

    kind: str
    cell: Cell | None = None
    values: frozenset[int] = frozenset()
    lex: Lex | None = None
    cases: tuple[tuple["Step", ...], ...] = ()

    def to_json(self) -> dict[str, object]:
        found: dict[str, object] = {"kind": self.kind, "text": self.text}
        found |= {"cell": list(self.cell)} if self.cell else {}
        found |= {"values": sorted(self.values)} if self.values else {}
        found |= {self.lex.lines: [self.lex.first, self.lex.second]} if self.lex else {}
        cases = [[step.to_json() for step in case] for case in self.cases]
        return found | ({"cases": cases} if cases else {})

    @property
    def text(self) -> str:
        name = "x[{},{}]".format(*self.cell or (0, 0))
        values = slashed(self.values)
        return {
            "assume": f"assume {name} = {values}",
            "force": f"{self.lex} forces {name} = {values}",
            "fail": f"{self.lex} cannot hold",
            "split": f"take each case of {name}",
        }[self.kind]


Proof: TypeAlias = tuple[Step, ...]


@dataclass(frozen=True, repr=False)
class Unsupported(Displayed, Exported):
    cell: Cell
    value: int
    because: Proof
    domains: Domains  # as they were given

    _keys = "cell value because"

    @property
    def claim(self) -> str:
        return "x[{},{}] = {} is in no DoubleLex matrix".format(*self.cell, self.value)

    def cases(self) -> list[list[tuple[int, Step]]]:
        """Each way to a failure, with the numbers of its steps."""
        paths = []
        path: list[tuple[int, int, Step]] = []
        for number, (level, step) in enumerate(_in_order(self.because), 1):
            if step.kind == "assume":
                path = [entry for entry in path if entry[0] < level]
            path.append((level, number, step))
            if step.kind == "fail":
                paths.append([(n, s) for _, n, s in path if s.kind != "split"])
        return paths

    def _blocks(self) -> list[Block]:
        lines = [f"{self.claim}:"]
        numbered = enumerate(_in_order(self.because), 1)
        lines += [f"{n:3}. {'   ' * level}{step.text}" for n, (level, step) in numbered]
        return ["\n".join(lines), list(map(self._grid, self.cases()[:4]))]

    def _grid(self, path: list[tuple[int, Step]]) -> Table:
        height, width = np.add(max(self.domains), 1)
        texts = {cell: slashed(values) for cell, values in self.domains.items()}
        for number, step in path[:-1]:
            assert step.cell
            texts[step.cell] = f"{slashed(step.values)}({number})"
        rows = [[texts[i, j] for j in range(width)] for i in range(height)]
        marked = {step.cell for _, step in path if step.cell}
        return Table(rows, caption=f"at step {path[-1][0]}", marked=marked)


def _in_order(proof: Proof, level: int = 0) -> Iterator[tuple[int, Step]]:
    for step in proof:
        yield level, step
        for case in step.cases:
            yield from _in_order(case, level + 1)


def explain(
    domains: Iterable[Iterable[Any]],
    method: MethodLike = "doublelex",
    *,
    descending: bool = False,
    row_blocks: Blocks = None,
    column_blocks: Blocks = None,
    time_limit: float | None = None,
) -> list[Unsupported]:
    """An argument for each value that the method keeps and no DoubleLex matrix uses.

    The arguments start from the given domains. Reaching the time limit raises TimeoutError.
    """
    watch, rows = Watch.within(time_limit), [list(row) for row in domains]
    _, x = with_domains(rows)
    if sum(len(cell.domain) for cell in x.flat) > MAX_VALUES:
        raise InputError(f"an explanation takes at most {MAX_VALUES:,} values in all")
    sizes = block_sizes(x, row_blocks, column_blocks)
    options: dict[str, Any] = {"row_blocks": sizes[0], "column_blocks": sizes[1]}
    left = []
    for name in (method, "doublelex-exact"):
        model, cells = with_domains(rows, name, descending=descending, **options)
        root = propagate(model, time_limit=watch.seconds_left)
        if not root.complete:
            raise TimeoutError("no explanation within the time limit")
        left.append(root[cells])
    given = {cell: frozenset(each.domain) for cell, each in np.ndenumerate(x)}
    prover = _Prover(list(_orders(x.shape, sizes, descending)), watch)
    return [
        Unsupported(cell, value, prover.refute(given, cell, frozenset([value])), given)
        for cell in given
        for value in left[0][cell]
        if value not in left[1][cell]
    ]


def _orders(shape: Any, sizes: Any, descending: bool) -> Iterator[Lex]:
    for axis, lines in enumerate(("rows", "columns")):
        for i in sorted(set(range(1, shape[axis])) - set(accumulate(sizes[axis]))):
            a, b = (i, i - 1) if descending else (i - 1, i)
            along = range(shape[1 - axis])
            pairs = (((k, a), (k, b)) if axis else ((a, k), (b, k)) for k in along)
            yield Lex(lines, a, b, tuple(pairs))


class _Prover:
    def __init__(self, orders: list[Lex], watch: Watch) -> None:
        self._orders, self._watch = orders, watch

    def refute(self, domains: Domains, cell: Cell, values: frozenset[int]) -> Proof:
        steps, left = self._forced(domains, cell, values)
        if left is not None:
            steps.append(self._split(left))
        for at in range(len(steps) - 2, 0, -1):  # keep only the steps that the end needs
            if self._holds(domains, steps[:at] + steps[at + 1 :]):
                del steps[at]
        return tuple(steps)

    def _forced(
        self, domains: Domains, cell: Cell, values: frozenset[int]
    ) -> tuple[list[Step], Domains | None]:
        """The steps from an assumption to the fixpoint, and its domains unless it fails."""
        steps, left = [Step("assume", cell, values)], domains | {cell: values}
        while not self._watch.is_over():
            outcomes = [(lex, lex.supported(left)) for lex in self._orders]
            for lex in (lex for lex, narrowed in outcomes if narrowed is None):
                return [*steps, Step("fail", lex=lex)], None
            if not any(narrowed for _, narrowed in outcomes):
                return steps, left
            for lex, _ in outcomes:
                narrowed = lex.supported(left) or {}
                steps += [Step("force", *item, lex) for item in narrowed.items()]
                left |= narrowed
        raise TimeoutError("no explanation within the time limit")

    def _split(self, domains: Domains) -> Step:
        def halves(cell: Cell) -> list[frozenset[int]]:
            values = sorted(domains[cell])
            return [frozenset(values[: len(values) // 2]), frozenset(values[len(values) // 2 :])]

        def effort(cell: Cell) -> tuple[int, int]:
            outcomes = [self._forced(domains, cell, half) for half in halves(cell)]
            unrefuted = [sum(map(len, left.values())) for _, left in outcomes if left]
            return sum(unrefuted), sum(len(steps) for steps, _ in outcomes)

        cell = min([cell for cell in domains if len(domains[cell]) > 1][:_SPLITS_TRIED], key=effort)
        return Step("split", cell, cases=tuple(self.refute(domains, cell, h) for h in halves(cell)))

    def _holds(self, domains: Domains, steps: Iterable[Step]) -> bool:
        left = dict(domains)
        for step in steps:
            narrowed = step.lex.supported(left) if step.lex else {}
            if step.kind == "fail" or step.cell is None:
                return narrowed is None
            if step.kind == "split":
                covered = frozenset().union(*(case[0].values for case in step.cases))
                return left[step.cell] <= covered and all(self._holds(left, c) for c in step.cases)
            if step.lex and not (
                narrowed and narrowed.get(step.cell, left[step.cell]) <= step.values
            ):
                return False
            left[step.cell] = step.values
        return False
