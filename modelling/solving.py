"""The searches as users call them: translate the expressions, judge the symmetry, and search."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial, wraps
from typing import Any

from .. import search
from ..engine import InputError, term
from ..search import Optimum, Order, Result, Solutions
from ..search.branching import flat_variables, some_variables
from ..search.explorer import Learn, Search
from ..search.limits import Limits, Progress
from ..search.solve import finish, start
from ..symmetry.classes.counting import class_cells, count_classes
from ..symmetry.classes.orbits import ClassCounts, count_from_leaders
from .export import Peer
from .model import Model


def count(
    model: Model,
    over: Any = None,
    *,
    classes: bool = False,
    order: Order = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    solution_limit: int | None = None,
    progress: Progress | None = None,
    threads: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
    seed: int = 0,
    stats: bool = False,
    restarts: bool | Iterable[int] = False,
    learn: Learn = False,
    compiled: bool | None = None,
    cross_check: str | None = None,
) -> Result:
    """Count the solutions that differ on `over`, by default all but the auxiliary variables.

    With `classes`, count the matrices given to `break_symmetry`, and their row and column classes.
    With `stats`, the result's `propagators` say what each kind of filter did.
    With `learn`, each failure leaves a nogood; "automatic" asks no filter for its explanation.
    With `cross_check`, that solver of CPMpy's counts them too, within a time limit of its own.
    A limit or Ctrl-C ends the search with the counts so far, marked incomplete.
    """
    if classes and over is not None:
        raise InputError("classes are counted over the symmetric matrix; leave `over` out")
    limits = Limits.of(time_limit, node_limit, solution_limit)
    model, order, over = model.for_search(order, class_cells(model.symmetries) if classes else over)
    counted = None if over is None else some_variables("over", over)
    verdict = model.review(counted)
    peer = None if cross_check is None else Peer(cross_check, model, counted)
    job = Search(model, order, counted, compiled=compiled, seed=seed, restarts=restarts)
    job = replace(job, estimates=bool(progress), stats=stats, learn=learn)
    begin = partial(
        start, limits=limits, threads=threads, checkpoint=checkpoint, scheduler=scheduler
    )
    if classes:
        result = count_classes(job, model.symmetries, begin, limits, progress, checkpoint)
    else:
        result = finish(lambda: begin(job), progress, Result())
    result = replace(result, symmetry=verdict.symmetry)
    return peer.checked(result, time_limit) if peer else result


@wraps(search.solutions, assigned=["__doc__"])
def solutions(model: Model, variables: Any, *, order: Order = None, **options: Any) -> Solutions:
    model, order, shown = model.for_search(order, variables)
    verdict = model.review(flat_variables("solutions", shown))
    stream = search.solutions(model, shown, order=order, **options)
    stream.result = replace(stream.result, symmetry=verdict.symmetry)
    return stream


def _optimise(
    optimise: Callable[..., Optimum],
    model: Model,
    objective: Any,
    variables: Any = (),
    *,
    order: Order = None,
    on_solution: Callable[[Optimum], object] | None = None,
    **options: Any,
) -> Optimum:
    model, order, goal, shown = model.for_search(order, objective, variables)
    goal = term("the objective", goal)
    verdict = model.review(flat_variables("the solution", shown), goal)

    def judged(best: Optimum) -> Optimum:
        result = replace(best.result, symmetry=verdict.symmetry)
        return replace(best, result=result, trusts_symmetry=verdict.is_trusted)

    report = on_solution and (lambda best: on_solution(judged(best)))
    return judged(optimise(model, goal, shown, order=order, on_solution=report, **options))


minimise = wraps(search.minimise)(partial(_optimise, search.minimise))
maximise = wraps(search.maximise)(partial(_optimise, search.maximise))


def count_from_classes(
    model: Model,
    methods: Iterable[str] | None = None,
    *,
    labelled: int | None = None,
    time_limit: float | None = None,
    **options: Any,
) -> ClassCounts:
    """The exact counts that `methods` would give, for a model broken by `lexleader`.

    It visits one solution of each class, so it finishes where those searches never would.
    `labelled` is the number of all solutions, from elsewhere; the result says whether it `agrees`.
    The other options are those of `solutions`.
    """
    leaders_of = partial(solutions, model, time_limit=time_limit, **options)
    return count_from_leaders(model, model.symmetries, leaders_of, methods, labelled, time_limit)
