"""Proves, where it can, that a move maps a model's constraints onto themselves.

A move says where the matrix's cells go. Where the other variables go is guessed by colour
refinement. Hashes serve that guess alone: domains and forms are then compared for equality.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from ...engine import Array, Constraint, Symbol, Variable
from ...engine.model.form import GUESS, VARIABLE, facts_of
from ..group import Move

_MOST_WORK = 5_000_000  # occurrences of variables that are looked at
_MOST_ROUNDS = 12
_MOST_ASSIGNMENTS = 100_000  # in all the truth tables of one model

Symbols = dict[Variable, Symbol]
Tables = dict[Constraint, list[tuple[int, ...]]]


class Doubt(NamedTuple):
    """What stood in the way of a proof, and so where a witness may be."""

    cause: str
    variables: Sequence[Variable] = ()
    constraints: Sequence[Constraint] = ()


_TOO_LARGE = Doubt("the model is too large for a proof")


class Prover:
    """The `fixed` variables must stay where they are, and the `counted` ones among themselves."""

    def __init__(
        self,
        constraints: Sequence[Constraint],
        cells: Array,
        fixed: Collection[Variable] = (),
        counted: Collection[Variable] = (),
        most_work: int = _MOST_WORK,
    ) -> None:
        self._constraints, self._cells = constraints, list(cells.flat)
        self._fixed = {x for x in fixed if x.model is not None}
        used = {x for c in constraints for x in c.variables if x.model is not None}
        others = sorted(used - {*self._cells, *fixed}, key=lambda x: x.index)
        self._kinds = {x: (x.domain, x in counted) for x in others}  # a move must keep these
        self._size, self._work_left = sum(len(c.variables) for c in constraints), most_work
        self._known: dict[int, tuple[set[Hashable], Symbols]] = {}  # by the number of tables

    @property
    def is_spent(self) -> bool:
        return self._work_left < 0

    def doubt(self, move: Move) -> Doubt | None:
        """None if the move is proved to be a symmetry."""
        if self.is_spent:
            return _TOO_LARGE
        places = [] if move.renamed is None else move.renamed.tolist()
        renamed = {self._cells[p] for p in places}
        if sum(x in renamed for x in (*self._cells, *self._fixed)) > len(places):
            return Doubt("a variable stands in several places")
        images = {x: x for x in self._fixed}
        for x, origin in zip(self._cells, (self._cells[p] for p in move.source)):
            other = self._cells[0] if renamed else origin
            if x.domain != other.domain:
                return Doubt(f"{other} and {x} have different domains", (other, x))
            if (x.model is None) != (origin.model is None):
                return Doubt(f"{origin} and {x} are a variable and a constant")
            if origin.model is not None and images.setdefault(origin, x) is not x:
                return Doubt(f"{origin} stands in several places", (origin, x))
        if len(set(images.values())) < len(images):
            return Doubt("a variable stands in several places")
        symbols = {
            x: Symbol.of(VARIABLE, y.index, x.domain, move.rename if x in renamed else None)
            for x, y in images.items()
        }
        doubt = self._doubt(symbols, {})
        if doubt and (tables := self._all_tables if renamed else self._formless_tables):
            return self._doubt(symbols, tables) and doubt
        return doubt

    def _doubt(self, moved: Symbols, tables: Tables) -> Doubt | None:
        if len(tables) not in self._known:
            still = {x: Symbol.of(VARIABLE, x.index, x.domain) for x in (*moved, *self._kinds)}
            posted = set().union(*self._facts(still, tables))
            self._known[len(tables)] = posted, self._colours(still, tables)
        posted, own_colours = self._known[len(tables)]
        candidates = defaultdict(list)
        for x, kind in reversed(self._kinds.items()):
            candidates[own_colours[x], kind].append(x)
        symbols, lost = self._colours(moved, tables), []
        for x, kind in self._kinds.items():
            if alike := candidates[symbols[x], kind]:
                symbols[x] = Symbol.of(VARIABLE, alike.pop().index, x.domain)
            else:
                lost.append(x)
        images = self._facts(symbols, tables)
        if self.is_spent:
            return _TOO_LARGE
        missed = [c for c, facts in zip(self._constraints, images) if not posted.issuperset(facts)]
        if missed or lost:
            return Doubt(f"{[*missed, *lost][0]} has no counterpart", lost, missed)
        return None

    def _colours(self, symbols: Symbols, tables: Tables) -> Symbols:
        """The cells keep their symbols; each other variable's is a hash of its constraints."""
        colours = {x: hash(kind) for x, kind in self._kinds.items()}
        classes = 0
        for _ in range(_MOST_ROUNDS if colours else 0):
            symbols = symbols | {x: Symbol.of(GUESS, n, x.domain) for x, n in colours.items()}
            seen: defaultdict[Variable, int] = defaultdict(int)
            for constraint, facts in zip(self._constraints, self._facts(symbols, tables)):
                digest = sum(map(hash, facts))
                for x in constraint.variables:
                    seen[x] += digest
            colours = {x: hash((n, seen[x])) for x, n in colours.items()}
            before, classes = classes, len(set(colours.values()))
            if classes in (before, len(colours)):
                break
        return symbols | {x: Symbol.of(GUESS, n, x.domain) for x, n in colours.items()}

    def _facts(self, symbols: Symbols, tables: Tables) -> list[Sequence[Hashable]]:
        self._work_left -= self._size + sum(map(len, tables.values()))
        return [
            [_table_form(c, tables[c], symbols)] if c in tables else facts_of(c, symbols)
            for c in (() if self.is_spent else self._constraints)
        ]

    @cached_property
    def _formless_tables(self) -> Tables:
        return _tables([c for c in self._constraints if c.propagator.form is None])

    @cached_property
    def _all_tables(self) -> Tables:
        """A form may fail to show that a constraint survives a renaming of values."""
        cells = set(self._cells)
        formed = (c for c in self._constraints if c.propagator.form is not None)
        on_cells = [c for c in formed if not cells.isdisjoint(c.variables)]
        return self._formless_tables | _tables(on_cells)


def _scope(constraint: Constraint) -> list[Variable]:
    return list(dict.fromkeys(x for x in constraint.variables if x.model is not None))


def _tables(constraints: list[Constraint]) -> Tables:
    """The solutions of the smallest constraints: of all that have one size, or of none."""
    by_size = defaultdict(list)
    for c in constraints:
        if c.propagator.holds is not None and len(xs := _scope(c)) < 64:
            by_size[math.prod(len(x.domain) for x in xs)].append((c, xs))
    tables, budget = {}, _MOST_ASSIGNMENTS
    for size, alike in sorted(by_size.items()):
        budget -= size * len(alike)
        for c, xs in alike if budget >= 0 else ():
            rows = product(*(x.domain for x in xs))
            tables[c] = [row for row in rows if c.holds(dict(zip(xs, row)))]
    return tables


def _table_form(constraint: Constraint, rows: list[tuple[int, ...]], symbols: Symbols) -> Hashable:
    columns = sorted(
        (symbols[x][:2], i, symbols[x].rename or int) for i, x in enumerate(_scope(constraint))
    )
    solutions = frozenset(tuple(rename(row[i]) for _, i, rename in columns) for row in rows)
    return tuple(name for name, _, _ in columns), solutions
