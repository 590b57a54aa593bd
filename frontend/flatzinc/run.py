"""Searches a translated model and prints its solutions."""

import time
from dataclasses import dataclass, replace

import numpy as np

from ..engine import Array, Vector
from ..search import Branching, Result, solutions
from ..search.optimise import Optimum, maximise, minimise
from .output import Printer
from .program import Unknown
from .strategy import annotated_order, default_order, is_ordered
from .translate import Translation


@dataclass(frozen=True)
class Options:
    limit: int | None  # on the number of solutions
    intermediate: bool  # print each improvement, not just the best
    deadline: float | None  # on the clock of `time.monotonic`
    threads: int
    seed: int
    free: bool  # ignore the search annotations

    def seconds_left(self) -> float | None:
        return None if self.deadline is None else max(self.deadline - time.monotonic(), 1e-9)


def search(translation: Translation, printer: Printer, options: Options) -> Optimum:
    """For a satisfaction problem only the `result` is filled in."""
    program, builder = translation.program, translation.builder
    if options.free:
        translation = replace(translation, phases=[])
    annotated = annotated_order(builder, translation.phases)
    wants_one = program.goal != "satisfy" or (options.limit, options.threads) == (1, 1)
    is_free = wants_one and not annotated and not is_ordered(builder)
    order = annotated + default_order(
        builder, () if is_free else printer.unknowns, program.objective
    )
    if any(phase.values in ("median", "middle", "random") for phase in annotated):
        options = replace(options, threads=1)  # threads share a search by bounds alone
    if program.goal == "satisfy":
        return Optimum(result=_satisfy(translation, printer, options, order, is_free))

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
        restarts=is_free,
    )
    if best.value is not None and (
        not options.intermediate or printer.printed < best.result.solutions
    ):
        show(best)
    return best


def _satisfy(
    translation: Translation,
    printer: Printer,
    options: Options,
    order: list[Branching],
    is_free: bool,
) -> Result:
    """Solutions differ in what is shown, but the annotated variables must be searched first."""
    builder, phases = translation.builder, translation.phases
    shown = builder.vector(printer.unknowns)
    searched = {x for phase in phases for x in phase.operands if isinstance(x, Unknown)}
    may_repeat = options.limit != 1 and not searched.issubset(printer.unknowns)
    annotated = (
        x for phase in (order if is_free else order[: len(phases)]) for x in phase.variables
    )
    seen: set[bytes] = set()
    stream = None
    try:
        stream = solutions(
            builder.model,
            Vector(dict.fromkeys([*shown, *annotated])),
            order=order,
            time_limit=options.seconds_left(),
            solution_limit=None if may_repeat else options.limit,
            threads=options.threads,
            seed=options.seed,
            restarts=is_free,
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
