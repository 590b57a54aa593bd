"""The verdict that each search gets on the symmetries that its model breaks."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice
from operator import is_
from typing import NamedTuple

import numpy as np

from ..engine import (
    Constraint,
    Model,
    PropagatorError,
    SymmetryError,
    SymmetryWarning,
    Variable,
    warn,
)
from ..engine.jit.closure import is_ours
from ..engine.model.form import false_declaration
from .breaking import Symmetry, own_constraints, refuse_mixing
from .group import Group, Move
from .proof import Prover
from .proof.witness import Witness, WitnessSearch

PROVED, UNKNOWN, REFUTED = VERDICTS = "proved", "unknown", "refuted"
_MOST_LINES = 60  # for which blocks are suggested
_ADVICE_WORK = 100_000  # occurrences of variables that are looked at for that
_OVERRIDE = "To search all the same, though classes may be lost, pass unsafe=True (--unsafe)"
_VERIFIED = 4  # constraints of each of a user's propagators

# From constraints, and the variables that must stay, to constraints that mean the same.
Restate = Callable[[Sequence[Constraint], Iterable[Variable]], list[Constraint] | None]


class Finding(NamedTuple):
    verdict: str
    message: str = ""
    witness: Witness | None = None


class Verdict(NamedTuple):
    """What a result says of its `symmetry`, and whether an optimum may be called proved."""

    symmetry: str | None = None
    is_trusted: bool = True


def judge(
    model: Model,
    symmetries: Sequence[Symmetry],
    restate: Restate,
    counted: Sequence[Variable] | None = None,
    goal: Variable | None = None,
    values_are_interchangeable: bool = False,
) -> Verdict:
    """For a search over `counted`, by default all but the auxiliary variables; or for a `goal`.

    A refuted symmetry raises SymmetryError, and one that is not proved warns, unless it is unsafe.
    """
    broken = [symmetry for symmetry in symmetries if symmetry.breaks_something]
    if not broken:
        return Verdict()
    own = own_constraints(model, symmetries)
    _verify_declarations(own)
    over = [x for x in model.variables if not x.auxiliary] if counted is None else counted
    verdicts, is_trusted = [], True
    for symmetry in broken:
        refuse_mixing(model, symmetry)
        fixed = {} if goal is None else {goal: "the objective"}
        for other in (other for other in broken if other is not symmetry):
            fixed = fixed | {x: str(x) for x in other.matrix.flat if x not in fixed}
        question = _Question(model, own, restate, fixed, set(over) if goal is None else None)
        line_finding, value_finding = question.findings(symmetry)
        for finding, is_vouched in (
            (line_finding, False),
            (value_finding, values_are_interchangeable),
        ):
            is_vouched |= symmetry.unsafe
            if finding.verdict == REFUTED and not symmetry.unsafe:
                raise SymmetryError(f"{finding.message}. {_OVERRIDE}", finding.witness)
            if finding.verdict == UNKNOWN and not is_vouched:
                warn(f"{finding.message}. {_OVERRIDE}", SymmetryWarning)
            verdicts.append(finding.verdict)
            is_trusted &= finding.verdict == PROVED or (finding.verdict == UNKNOWN and is_vouched)
        if not symmetry.keeps_every_class:
            verdicts.append(UNKNOWN)
            is_trusted &= symmetry.unsafe
    return Verdict(max(verdicts, key=VERDICTS.index), is_trusted)


def has_line_symmetry(model: Model, symmetries: Sequence[Symmetry], symmetry: Symmetry) -> bool:
    """Whether the constraints show that its rows and columns are interchangeable."""
    if _is_as_built(model, symmetry):
        return True
    own = own_constraints(model, symmetries)
    _verify_declarations(own)
    return not any(map(Prover(own, symmetry.matrix).doubt, symmetry.group.line_moves()))


def _verify_declarations(constraints: list[Constraint]) -> None:
    """A user's false declaration would give a false proof. The tests verify ours."""
    for propagator in {c.propagator for c in constraints}:
        declares = propagator.form or propagator.counts or propagator.distinct
        if declares and not is_ours(propagator.filter):
            for c in islice((c for c in constraints if c.propagator is propagator), _VERIFIED):
                if fault := false_declaration(c):
                    raise PropagatorError(fault)


@dataclass
class _Question:
    """Whether moves keep the solutions of `own`, and the values of the `fixed` variables.

    They must also keep what is `counted`, unless that is None.
    """

    model: Model
    own: list[Constraint]
    restate: Restate
    fixed: dict[Variable, str]
    counted: set[Variable] | None

    def findings(self, symmetry: Symmetry) -> list[Finding]:
        """On the moves of cells, and on those of values, kept until the question changes."""
        group, counted, (asked, findings) = symmetry.group, self.counted, symmetry.judged
        domains = (x.domain for x in self.model.variables)
        question = [*self.own, *self.fixed, None, *domains, *(counted or ()), counted is None]
        if len(asked) != len(question) or not all(map(is_, asked, question)):
            cells = (x for x in group.cells.flat if x.model is not None)
            is_plain = not self.fixed and counted is not None and counted.issuperset(cells)
            is_known = is_plain and _is_as_built(self.model, symmetry)
            on_cells = () if is_known or symmetry.method.is_ours("none") else group.cell_moves()
            on_values = () if is_known and symmetry.has_proved_values else group.value_moves()
            findings[:] = [self._examine(group, list(moves)) for moves in (on_cells, on_values)]
            asked[:] = question
        return findings

    def _examine(self, group: Group, moves: list[Move]) -> Finding:
        own, fixed, cells = self.own, self.fixed, set(group.cells.flat)
        if not moves or not cells:
            return Finding(PROVED)
        counted = cells if self.counted is None else self.counted
        if message := _miscounted(group, moves, counted):
            return Finding(REFUTED, f"{message}. Count over the whole matrix")
        # Formulas say nothing of renamed values, but have few other variables to find places for.
        is_renaming = moves[0].renamed is not None
        formulas = None if is_renaming else self.restate(own, [*group.cells.flat, *fixed, *counted])
        if formulas is not None:
            moves = list(filter(Prover(formulas, group.cells, fixed, counted).doubt, moves))
        prover = Prover(own, group.cells, fixed, counted)
        doubts = [(move, doubt) for move in moves if (doubt := prover.doubt(move))]
        if not doubts:
            return Finding(PROVED)
        used = dict.fromkeys(x for c in own for x in c.variables)
        others = [x for x in used if x in counted and x not in cells and x not in fixed]
        kept = fixed
        if not all(x in counted or x.model is None for x in cells):  # the others stand for them
            kept, others = fixed | {x: f"the counted variable {x}" for x in others}, []
        found = WitnessSearch(self.model, own, group.cells, kept, others).find(doubts)
        if found is True:
            return Finding(PROVED)
        advice = _advice(Prover(formulas or own, group.cells, fixed, counted, _ADVICE_WORK), group)
        if found:
            message = f"the model lacks the symmetry that is broken: {found}{advice}"
            return Finding(REFUTED, message, found)
        move, doubt = doubts[0]
        message = f"cannot prove that {move.name} is a symmetry: {doubt.cause}{advice}"
        return Finding(UNKNOWN, message)


def _is_as_built(model: Model, symmetry: Symmetry) -> bool:
    """Whether it is a named problem, and nothing was added."""
    return symmetry.is_built_in and symmetry.posted.stop == len(model.constraints)


def _miscounted(group: Group, moves: list[Move], counted: set[Variable]) -> str | None:
    cells = group.cells.ravel()
    for move in moves:
        for x, origin in zip(cells, cells[move.source]):
            if origin in counted and x not in counted and None not in (x.model, origin.model):
                return f"{origin} is counted and {x} is not, but {move.name} puts one for the other"
    return None


def _advice(prover: Prover, group: Group) -> str:
    """The options under which the proof succeeds, unless they leave nothing to break."""
    shape = group.cells.shape
    if len(shape) != 2 or max(shape) > _MOST_LINES or group.simultaneous:
        return ""
    options, largest = [], 1
    for axis, line in enumerate(("row", "column")):
        swaps = (group.cycle(axis, i, i + 2) for i in range(shape[axis] - 1))
        numbers = np.cumsum([0, *(prover.doubt(swap) is not None for swap in swaps)])
        sizes = [len(list(block)) for _, block in groupby(numbers)]
        options += [f"{line}_blocks={sizes}"] * (len(sizes) > len(group.blocks[axis]))
        largest = max(largest, *sizes)
    if prover.is_spent:
        return ""
    together = replace(group, simultaneous=True)
    if options and shape[0] == shape[1] and not any(map(prover.doubt, together.line_moves())):
        return ". simultaneous=True would fit"
    return f". {', '.join(options)} would fit" if options and largest > 1 else ""
