"""Searches a translated model, as annotated and then by default, and prints its solutions."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..engine import Array, Variable, Vector
from ..search import Branching, Result, solutions
from ..search.optimise import MANY_VALUES, Optimum, maximise, minimise
from .builder import Builder
from .output import Printer
from .program import Operand
from .translate import Translation


@dataclass(frozen=True)
class Options:
    limit: int | None  # on the number of solutions
    intermediate: bool  # print each improvement, not just the best
    deadline: float | None  # on the clock of `time.monotonic`
    threads: int
    learn: bool
    seed: int
    restarts: bool | Iterable[int] = False

    def seconds_left(self) -> float | None:
        return None if self.deadline is None else max(self.deadline - time.monotonic(), 1e-9)


def search(translation: Translation, printer: Printer, options: Options) -> Optimum:
    """For a satisfaction problem only the `result` is filled in."""
    program, builder, annotated = translation.program, translation.builder, translation.phases
    wants_one = program.goal != "satisfy" or (options.limit, options.threads) == (1, 1)
    is_free = wants_one and not annotated and not builder.is_ordered
    first = () if is_free else printer.unknowns
    default = _default_order(builder, first, program.objective)
    order: list[Branching | str] = [*annotated, *default]
    if options.learn and not builder.is_ordered:
        order.insert(len(annotated), "activity")
    restarts = is_free if translation.restarts is None else translation.restarts
    options = replace(options, restarts=restarts, threads=1 if restarts else options.threads)
    if program.goal == "satisfy":
        searched = default if is_free else annotated
        return Optimum(result=_satisfy(translation, printer, options, order, searched))

    def show(best: Optimum) -> None:
        assert best.solution is not None
        printer.write(best.solution[np.newaxis])

    best = (minimise if program.goal == "minimize" else maximise)(
        builder.model,
        builder.variable(program.objective),
        builder.vector(printer.unknowns),
        order=order,
        time_limit=options.seconds_left(),
        solution_limit=options.limit,
        on_solution=show if options.intermediate else None,
        seed=options.seed,
        restarts=options.restarts,
        learn=options.learn,
    )
    if best.value is not None and printer.printed < best.result.solutions:
        show(best)
    return best


def _satisfy(
    translation: Translation,
    printer: Printer,
    options: Options,
    order: list[Branching | str],
    first: list[Branching],
) -> Result:
    """Solutions differ in what is shown, but some phases must be searched `first`."""
    builder, phases = translation.builder, translation.phases
    shown = builder.vector(printer.unknowns)
    searched = {x for phase in phases for x in phase.variables}
    may_repeat = options.limit != 1 and not searched.issubset(shown)
    seen: set[bytes] = set()
    stream = None
    try:
        stream = solutions(
            builder.model,
            Vector(dict.fromkeys([*shown, *(x for phase in first for x in phase.variables)])),
            order=order,
            time_limit=options.seconds_left(),
            solution_limit=None if may_repeat else options.limit,
            threads=options.threads,
            seed=options.seed,
            restarts=options.restarts,
            learn=options.learn,
        )
        for rows in stream.batches():
            rows = rows[:, : len(shown)]
            if may_repeat:
                rows = _unseen(rows, seen)[: options.limit and options.limit - printer.printed]
            printer.write(rows)
            if printer.printed == options.limit:
                return replace(stream.result, stopped="solution limit")
            if options.deadline is not None and time.monotonic() >= options.deadline:
                return replace(stream.result, stopped="time limit")
    except KeyboardInterrupt:
        return replace(stream.result if stream else Result(), stopped="interrupt")
    return stream.result


def _unseen(rows: Array, seen: set[bytes]) -> Array:
    fresh = []
    for row in rows:
        fresh.append(row.tobytes() not in seen)
        seen.add(row.tobytes())
    return rows[fresh]


def _default_order(builder: Builder, shown: Iterable[Operand], last: Operand) -> list[Branching]:
    """What is shown, by dom/wdeg; then the others as declared, all but the objective, `last`.

    Where one solution or the best is wanted, `shown` is empty, and dom/wdeg chooses among all.
    """
    declared = sorted(builder.variables.keys() - {last}, key=lambda x: x.number)
    first = set(shown) or set(declared)
    groups: list[list[Variable]] = [[], [], [], []]
    for unknown in declared:
        x = builder.variables[unknown]
        groups[2 * (unknown not in first) + (len(x.domain) > MANY_VALUES)].append(x)
    selections = ("in-order" if builder.is_ordered else "dom-w-deg", *["in-order"] * 3)
    divisions = ("min", "lower-half") * 2
    return [Branching(Vector(xs), *rule) for xs, *rule in zip(groups, selections, divisions)]
