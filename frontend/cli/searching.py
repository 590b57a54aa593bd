"""The commands that search a problem, and those that set the solver up for it."""

import json
import sys
from contextlib import suppress
from dataclasses import astuple, replace
from itertools import product
from pathlib import Path
from typing import Any

import lexleader as ll

from ..engine import Array
from ..engine.files import cache_directory
from ..engine.jit.routine import Routine
from ..engine.model.propagator import BUILT_IN_FILTERS
from ..engine.runtime.linker import RAN_PLAIN
from ..engine.runtime.space import Space
from ..lab.display import Table, counted
from ..lab.measuring.experiments import Instance
from ..modelling.methods import methods_named, order_for
from ..problems import PROBLEMS
from ..propagators.posting import EXAMPLES, Claim, Draw
from ..search import LINEARISATIONS
from ..search.branching import ORDERS
from ..symmetry.group import VALUE_METHODS
from ..symmetry.methods import METHODS
from . import options
from .graph6 import graph6_writer
from .options import Arguments, command, keywords, one_of, option, switch
from .output import FAULT_FOUND, answer, matrix_text, show, status_of, working

_USAGES = "; ".join(f"{name} {entry.usage}" for name, entry in PROBLEMS.items())
_SEARCH = (
    option("problem", "PROBLEM", f"{_USAGES}; or FILE.py, which defines build(*params)"),
    option("params", "PARAMS", "its parameters", type=int, nargs="*"),
    *options.FORMULATION,
    options.SYMMETRY,
    options.DIRECTION,
    *options.BLOCKS,
    option("--values", "HOW", f"break value symmetry too: {', '.join(VALUE_METHODS)}"),
    option("--precedence-order", "ORDER", f"{', '.join(LINEARISATIONS)}; by default the method's"),
    switch("--unsafe", "allow a combination that may lose classes"),
    option("--order", "ORDER", f"cell numbers such as 3,0,1 (row by row); {options.ORDER_HELP}"),
    *options.LIMITS,
    switch("--learn", "learn a nogood from each failure"),
    option("--threads", "N", default=1),
    options.SCHEDULER,
    options.COMPILE,
)
_SMALL_PROBLEMS = "unconstrained 3 3 3", "alldiff 2 2", "function 3 3", "graphs 3", "bibd 4 2 1"
_VERDICTS = {True: "agrees", False: "DISAGREES", None: "cannot tell"}
_DRAWS = 10  # of each example
_USUAL_METHODS = "doublelex,snakelex-r,snakelex-c,lexleader"


def _problem(args: Arguments) -> tuple[ll.Model, Array, dict[str, Any]]:
    """The model, its matrix, and the keywords of its search."""
    breaking = "symmetry descending values precedence_order row_blocks column_blocks unsafe"
    with working():
        way = keywords(args, f"{breaking} paper_model strengthen")
        model, x = ll.problem(args.problem, *args.params, **way)
    search = keywords(args, "seed time_limit node_limit learn threads scheduler compiled")
    return model, x, search | {"order": order_for(x, args.order)}


@command(
    *_SEARCH,
    switch("--classes", "also count the row and column classes"),
    option("--limit", "N", "stop after N solutions", dest="solution_limit"),
    option("--checkpoint", "FILE", "save progress here, and resume it"),
    switch("--stats", "what each kind of filter did"),
    option("--cross-check", "SOLVER", "count again with this solver of CPMpy's, such as ortools"),
    option(
        "--orbit-sum",
        "N",
        "with lexleader: add up the sizes of the classes, and compare with N labelled solutions",
        nargs="?",
        const=False,
    ),
)
def count(args: Arguments) -> int:
    """Count a problem's solutions.

    Example: lexleader count efpa 3 3 4 5 --symmetry doublelex --classes
    """
    model, _, search = _problem(args)
    if args.orbit_sum is not None:
        return _orbit_sum(args, model, search)
    search |= keywords(args, "classes stats solution_limit checkpoint cross_check")
    with working() as tell:
        result = ll.count(model, progress=lambda r: tell(_progress(r), r.share_done), **search)
    status, check = show(args, result, _count_text), result.cross_check
    return status or status_of(check) or FAULT_FOUND * bool(check and check.agrees is False)


def _orbit_sum(args: Arguments, model: ll.Model, search: dict[str, Any]) -> int:
    if args.stats or args.checkpoint or args.cross_check:
        raise ll.InputError("--orbit-sum does not go with --stats, --checkpoint or --cross-check")
    search["labelled"] = None if args.orbit_sum is False else args.orbit_sum
    found = ll.count_from_classes(model, "none", **search, **keywords(args, "solution_limit"))
    bound, verdict = ">=" * (not found.complete), _VERDICTS[found.agrees]
    text = f"classes {bound}{found.classes}\norbit sum {bound}{found.solutions['none']}"
    text += f"\nlabelled {found.labelled}: {verdict}" * (found.labelled is not None)
    text += f"\nincomplete: stopped by the {found.stopped}" * (not found.complete)
    answer(args, found.to_json(), text)
    return status_of(found) or FAULT_FOUND * (found.agrees is False)


def _progress(result: ll.Result) -> str:
    found, left = f"{result.solutions:,} solutions", result.seconds_left
    if left is None:
        return found
    units = ("years", 365 * 86400), ("days", 86400), ("h", 3600), ("min", 60)
    unit, size = next((each for each in units if left >= 2 * each[1]), ("s", 1))
    return f"{found}, about {left / size:,.0f} {unit} left"


def _count_text(result: ll.Result) -> str:
    bound = "" if result.complete else ">="
    rows = [("solutions", f"{bound}{result.solutions}")]
    rows += [("classes", f"{bound}{result.classes}")] * (result.classes is not None)
    rows += [(name, getattr(result, name)) for name in ("nodes", "failures", "propagations")]
    if result.learnt is not None:
        rows += [("learnt", str(result.learnt)), ("nogood length", f"{result.nogood_length:.1f}")]
    text = Table([*rows, ("seconds", f"{result.seconds:.3f}")], numeric=[1]).text()
    if result.propagators:
        headings = ["propagator", "calls", "removals", "failures", "seconds"]
        if result.learnt is not None:
            headings += "reasons", "reason length", "reason seconds", "unconfirmed"
        kinds = (astuple(kind)[: len(headings)] for kind in result.propagators)
        lines = [[f"{x:.4f}" if isinstance(x, float) else x for x in kind] for kind in kinds]
        text += "\n\n" + Table(lines, headings, numeric=range(1, len(headings))).text()
    if check := result.cross_check:
        verdict = _VERDICTS[check.agrees]
        found = ">=" * (not check.complete) + counted(check.solutions, "solution")
        text += f"\n{check.solver} {verdict}: {found} in {check.seconds:.3f} seconds"
        text += "" if check.complete else f", stopped by the {check.stopped}"
    return text if result.complete else f"{text}\nincomplete: stopped by the {result.stopped}"


@command(
    *_SEARCH,
    one_of(option("--limit", "N", "at most N (default: 1)"), switch("--all", "every solution")),
    switch("--graph6", "a line each, for nauty; of a matrix that is no graph, its bipartite graph"),
)
def solve(args: Arguments) -> int:
    """Print a problem's solutions.

    Example: lexleader solve bibd 7 3 1 --symmetry doublelex --all
    """
    model, x, search = _problem(args)
    limit = 1 if args.limit is None and not args.all else args.limit
    if args.graph6 and args.json:
        raise ll.InputError("choose one of --graph6 and --json")
    text_of = graph6_writer(model, x) if args.graph6 else matrix_text
    stream = ll.solutions(model, x, solution_limit=limit, **search)
    printed = 0
    # Written as they come, so that memory does not grow with their number.
    print('{"solutions": [' if args.json else "", end="")
    try:
        for matrix in stream:
            if args.json:
                sys.stdout.write(", " * (printed > 0) + json.dumps(matrix.tolist()))
            else:
                sys.stdout.write(text_of(matrix) + "\n")
            printed += 1
        result = stream.result
    except KeyboardInterrupt:
        result = replace(stream.result, stopped="interrupt")
    if args.json:
        keys = "complete", "stopped", "compiled", "symmetry"
        print("],", json.dumps({key: getattr(result, key) for key in keys})[1:])
    else:
        ending = "complete" if result.complete else f"incomplete: stopped by the {result.stopped}"
        print(f"{counted(printed, 'solution')}, {ending}", file=sys.stderr if args.graph6 else None)
    return status_of(result)


@command(
    option("--problem", '"NAME PARAMS"', action="append"),
    option("--methods", "A,B", options.METHOD_HELP, default=_USUAL_METHODS),
    *options.FORMULATION,
)
def compile(args: Arguments) -> None:
    """Fill the compile cache ahead of time, as for a cluster or a container.

    Alone, it makes a general build of all built-in code, on which any model starts at once. For a
    problem it makes the faster, special builds. LEXLEADER_CACHE chooses the folder.
    Example: lexleader compile --problem "efpa 6 3 4 5" --methods doublelex,lexleader
    """
    from ..engine.jit import cache, loader

    if not cache.is_writable():
        raise ll.InputError(f"cannot write to {cache_directory()}; set LEXLEADER_CACHE")
    instances = [Instance.of(problem) for problem in args.problem or ()]
    methods, way = methods_named(args.methods.split(",")), keywords(args, "paper_model strengthen")
    with working():
        for instance, method in product(instances, methods):
            model, x = instance.build(method, instance.direction([method], None), **way)
            for threads in (1, 2):  # sharing a search takes routines of its own
                ll.count(model, node_limit=1, threads=threads, compiled=True)
            list(ll.solutions(model, x, node_limit=1, compiled=True))
        if not instances:
            loader.built(general_routines())
    answer(args, {"cache": str(cache_directory())}, f"the cache is {cache_directory()}")


def general_routines() -> list[Routine]:
    """What the examples, the methods and the ways to search run; and any filter that none does."""
    brief: dict[str, Any] = {"node_limit": 1, "compiled": False}
    for example, seed in product(EXAMPLES.values(), range(_DRAWS)):
        drawn = example(draw := Draw(seed))
        draw.model.add(drawn.constraints if isinstance(drawn, Claim) else drawn)
        Space(draw.model.variables, draw.model.constraints, explained=True, compiled=False)
    for (name, *params), method in product(map(str.split, _SMALL_PROBLEMS), METHODS):
        with suppress(ll.InputError):  # some methods are for some problems only
            ll.count(ll.problem(name, *map(int, params), symmetry=method)[0], **brief)
    model, x = ll.problem("unconstrained", 2, 2, 2, symmetry="doublelex")
    orders: list[Any] = [*ORDERS, ll.Branching(x, values="max")]
    for order in orders:
        how: dict[str, Any] = {"learn": True} if order == "activity" else {"threads": 2}
        ll.count(model, order=order, classes=True, progress=lambda _: None, **how, **brief)
    model, x = ll.problem("unconstrained", 2, 2, 2)
    ll.minimise(model, x.sum(), restarts=True, **brief)
    ll.count(ll.problem("unconstrained", 2, 2, 2, symmetry="multiset")[0], classes=True, **brief)
    ll.count_from_classes(ll.problem("unconstrained", 2, 2, 2, symmetry="lexleader")[0], **brief)
    unmet = set(BUILT_IN_FILTERS) - {routine.function for routine in RAN_PLAIN}
    return list({*map(Routine.general, RAN_PLAIN), *map(Routine.of_filter, unmet)})


@command(
    one_of(
        switch("--install", "put it where MiniZinc finds it"),
        switch("--portable", "print the folder that has lexleader.mzn for other solvers"),
    )
)
def minizinc(args: Arguments) -> None:
    """Print the path of the file that makes lexleader a MiniZinc solver.

    Examples: minizinc --solver "$(lexleader minizinc)" model.mzn
              lexleader minizinc --install && minizinc --solver lexleader model.mzn
              minizinc --solver gecode -I "$(lexleader minizinc --portable)" model.mzn
    """
    from ..flatzinc import solver_configuration

    portable = Path(ll.__file__).absolute().parent / "flatzinc" / "portable"
    path = portable if args.portable else solver_configuration(install=args.install)
    answer(args, {"path": str(path)}, path)
