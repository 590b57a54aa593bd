"""Proves, where it can, that a move maps a model's constraints onto themselves.

A move says where the matrix's cells go. Where the other variables go is guessed by colour
refinement, and then checked like the rest.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

from ..engine import Array, Constraint, Variable
from .forms import OPAQUE, Forms, Lens
from .group import Move

_MOST_WORK = 5_000_000  # occurrences of variables that are looked at
_MOST_ROUNDS = 12

Names = dict[Variable, Hashable]


class Prover:
    """The `fixed` variables must stay where they are."""

    def __init__(
        self, constraints: Sequence[Constraint], cells: Array, fixed: Collection[Variable] = ()
    ) -> None:
        self._constraints, self._cells, self._fixed = constraints, list(cells.flat), fixed
        used = dict.fromkeys(x for c in constraints for x in c.variables if x.model is not None)
        self._others = sorted(used.keys() - {*self._cells, *fixed}, key=lambda x: x.index)
        self._forms = Forms(tabulates=False), Forms(tabulates=True)
        self._size, self._work = sum(len(c.variables) for c in constraints), 0
        self._known: dict[tuple[Forms, bool], tuple[set[Hashable], Names]] = {}

    def doubt(self, move: Move) -> str | None:
        """None if the move is proved to be a symmetry; otherwise what stood in the way."""
        names: Names = {x: x.index for x in self._fixed if x.model is not None}
        first = self._cells[0].domain
        for x, origin in zip(self._cells, (self._cells[p] for p in move.source)):
            if x.domain != origin.domain or (move.renamed is not None and x.domain != first):
                other = origin if move.renamed is None else self._cells[0]
                return f"{other} and {x} have different domains"
            if (x.model is None) != (origin.model is None) and len(x.domain) == 1:
                return f"{origin} and {x} are a variable and a constant"
            if origin.model is not None and names.setdefault(origin, x.index) != x.index:
                return f"{origin} stands in several places"
        if len(set(names.values())) < len(names):
            return "a variable stands in several places"
        lens = Lens(int)  # type: ignore[arg-type]
        if move.renamed is not None:
            renamed = frozenset(self._cells[p] for p in move.renamed)
            if sum(x in renamed for x in (*self._cells, *self._fixed)) > len(move.renamed):
                return "a variable stands in several places"
            lens = replace(lens, cells=frozenset(self._cells), renamed=renamed, rename=move.rename)
        doubts = (self._doubt(forms, lens, dict(names)) for forms in self._forms)
        return next(doubts) and next(doubts)

    def _doubt(self, forms: Forms, lens: Lens, names: Names) -> str | None:
        key = forms, bool(lens.cells)
        if key not in self._known:
            still = replace(lens, renamed=frozenset())
            own: Names = {x: x.index for x in names}
            stated = self._facts(forms, still, own | {x: x.index for x in self._others})
            self._known[key] = set().union(*stated), self._colours(forms, still, dict(own))
        posted, own_colours = self._known[key]
        by_colour = defaultdict(list)
        for x in reversed(self._others):
            by_colour[own_colours[x]].append(x)
        colours = self._colours(forms, lens, dict(names))
        for x in self._others:
            names[x] = by_colour[colours[x]].pop().index if by_colour[colours[x]] else None
        if self._work > _MOST_WORK:
            return "the model is too large for a proof"
        for constraint, facts in zip(self._constraints, self._facts(forms, lens, names)):
            if OPAQUE in facts:
                return f"{constraint} may tell them apart"
            if not posted.issuperset(facts) and None not in names.values():
                return f"{constraint} has no counterpart"
        lost = [x for x in self._others if names[x] is None]
        return f"{lost[0]} has no counterpart" if lost else None

    def _facts(self, forms: Forms, lens: Lens, names: Names) -> list[list[Hashable]]:
        self._work += self._size
        if self._work > _MOST_WORK:
            return [[] for _ in self._constraints]
        lens = replace(lens, name=lambda x: ("=", x.domain.min) if x.model is None else names[x])
        return [forms.of(constraint, lens) for constraint in self._constraints]

    def _colours(self, forms: Forms, lens: Lens, names: Names) -> Names:
        """The cells keep their names; each other variable is named by its constraints' facts."""
        names |= {x: (hash(x.domain),) for x in self._others}
        classes = 0
        for _ in range(_MOST_ROUNDS if self._others else 0):
            seen: defaultdict[Variable, int] = defaultdict(int)
            for constraint, facts in zip(self._constraints, self._facts(forms, lens, names)):
                digest = sum(map(hash, facts))
                for x in constraint.variables:
                    seen[x] += digest
            names |= {x: (hash((names[x], seen[x])),) for x in self._others}
            before, classes = classes, len({names[x] for x in self._others})
            if classes in (before, len(self._others)):
                break
        return names
