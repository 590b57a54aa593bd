"""The commands that test propagators and measure methods."""

import contextlib
import json
import sys
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import lexleader as ll

from ..engine import flatten, require_integer
from ..engine.files import require_writable, write_whole
from ..engine.model.propagator import STRENGTHS
from ..lab.measuring.experiments import Instance
from ..lab.measuring.results import MEASURES
from ..lab.output.plots import to_bytes
from ..modelling.methods import running
from ..propagators.posting import EXAMPLES
from . import options
from .options import METHOD_HELP, ORDER_HELP, Arguments, command, keywords, one_of, option, switch
from .output import FAULT_FOUND, show, status_of, working

_SEARCHES = *options.FORMULATION, options.DIRECTION, *options.LIMITS, options.COMPILE
_SEARCH_KEYS = "paper_model strengthen descending seed time_limit compiled"


def _refuse_flags(args: Arguments, names: str, they_go_with: str) -> None:
    for name in keywords(args, names):
        raise ll.InputError(f"--{name.replace('_', '-')} goes with {they_go_with}")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _orders(text: str) -> list[str]:
    """Cell numbers that follow each other are one order."""
    runs = groupby(_names(text), str.isdecimal)
    return [o for is_cells, names in runs for o in ([",".join(names)] if is_cells else names)]


def _ways_to_learn(text: str) -> list[object]:
    ways = {"no": False, "yes": True, "automatic": "automatic"}
    return [ways.get(name, name) for name in _names(text)]


@command(
    option("subject", "CONSTRAINT | FILE.py", ", ".join(sorted(EXAMPLES)), nargs="?"),
    option("--domain", "N", "for a file: only values 0..N-1"),
    option("--length", "N", "for a file: of its vectors"),
    option("--shape", "RxC", "for a file: of its matrices", type=options.shape),
    option("--at-least", "METHOD", "for a file: it must prune as much"),
    option("--strength", None, "test this in place of the claim", choices=STRENGTHS),
    option("--samples", "N", "(default: 200)"),
    option("--seed", "N", "(default: 0)"),
    option("--time-limit", "S", "seconds for each check"),
    options.COMPILE,
)
def check(args: Arguments) -> int:
    """Check propagators against their claims, by brute force.

    With no argument it checks every built-in constraint. In a FILE.py it checks each propagator
    that has a `holds`; those posted in a list called `cases` are checked on just those arguments.
    Example: lexleader check lex
    """
    with working():
        subjects = _subjects(args.subject)
    if not any(isinstance(subject, ll.Propagator) for subject in subjects):
        they_go_with = "a file's propagators that are not in `cases`"
        _refuse_flags(args, "domain length shape at_least", they_go_with)
    way = keywords(args, "strength samples seed time_limit compiled")
    scope = keywords(args, "length shape at_least")
    if args.domain is not None:
        scope["values"] = range(require_integer("--domain", args.domain, 1))
    reports = []
    for subject in subjects:
        is_open = isinstance(subject, ll.Propagator)  # its arguments are still to be made up
        with working():
            reports.append(ll.check(subject, **(way | scope if is_open else way)))
        if not args.json:
            print(reports[-1], flush=True)
        if status_of(reports[-1]):
            break
    if args.json:
        verdict = {"passed": all(reports), "complete": all(r.complete for r in reports)}
        print(json.dumps(verdict | {"checks": [report.to_json() for report in reports]}))
    return status_of(reports[-1]) or FAULT_FOUND * any(report.fault for report in reports)


def _subjects(text: str | None) -> list[str | ll.Propagator | list[ll.Constraint]]:
    if text is None:
        return [*sorted(EXAMPLES)]
    if not text.lower().endswith(".py"):
        return [text.replace("-", "_")]
    with running(text) as module:
        cases = flatten(getattr(module, "cases", []))
    own = [
        value
        for value in vars(module).values()
        if isinstance(value, ll.Propagator) and value.filter.__globals__ is vars(module)
    ]
    posts = dict.fromkeys([*own, *(constraint.propagator for constraint in cases)])
    if not posts:
        raise ll.InputError(f"{text} defines no propagator: use @ll.propagator(holds=...)")
    checkable = [post for post in posts if post.holds is not None] or list(posts)
    for post in posts:
        if post not in checkable:
            print(f"{post.name} is not checked: it has no `holds`", file=sys.stderr)
    return [[c for c in cases if c.propagator is post] or post for post in checkable]


@command(
    option("first", "METHOD", METHOD_HELP),
    option("second", "METHOD", "the one to compare it with"),
    one_of(
        option("--shape", "RxC", "propagate on such a matrix", type=options.shape),
        option("--problem", ("PROBLEM", "PARAMS"), "search this", nargs="+"),
        required=True,
    ),
    option("--domain", "N", "values 0..N-1 (default: 2)"),
    option("--samples", "N", "N random patterns, not all"),
    switch("--near-solutions", "sample there, not uniformly", default=None),
    option("--order", "ORDER", "of the variables, for --problem"),
    option("--seed", "N", "of the sample (default: 0)"),
    option("--threads", "N", "to share the patterns among"),
    option("--time-limit", "S", "seconds for the patterns, or for each search"),
    *options.FORMULATION,
    options.DIRECTION,
    options.COMPILE,
)
def compare(args: Arguments) -> int:
    """Compare two methods: how much each prunes, or how each searches.

    Examples: lexleader compare doublelex doublelex-exact --shape 3x3 --domain 2
              lexleader compare doublelex snakelex-c --problem efpa 3 3 4 5
    """
    on_patterns = "domain samples near_solutions threads"
    if args.shape:
        _refuse_flags(args, "order paper_model", "--problem, not with --shape")
        way = keywords(args, f"shape {on_patterns} descending seed time_limit compiled")
        with working() as tell:
            way["progress"] = lambda r: tell(f"{r.patterns:,} patterns", r.share_done)
            comparison = ll.compare(args.first, args.second, **way)
        return show(args, comparison)
    _refuse_flags(args, on_patterns, "--shape, not with --problem")
    (name, params), way = Instance.of(args.problem), keywords(args, f"order {_SEARCH_KEYS}")
    with working() as tell:
        way["progress"] = lambda side, r: tell(f"{side}: {r.nodes:,} nodes", r.share_done)
        result = ll.compare_searches(args.first, args.second, name, *params, **way)
    return show(args, result) or FAULT_FOUND * bool(result.disagreements)


@command(
    option("base", "BASE", METHOD_HELP),
    option("others", "OTHER", "the methods that follow it", nargs="*"),
    option("--problem", ("NAME", "PARAMS"), nargs="+", required=True),
    option("--order", "ORDER", ORDER_HELP),
    option("--tree", "FILE.svg", "draw it, with the last side", type=Path),
    *_SEARCHES,
)
def replay(args: Arguments) -> int:
    """Record one method's search, and run others on its nodes.

    Example: lexleader replay doublelex doublelex-chain --problem ca 2 3 3 9 --order reverse
    """
    if args.tree:
        require_writable(args.tree)
    way = keywords(args, f"order node_limit {_SEARCH_KEYS}")
    problem = args.problem[0] if len(args.problem) == 1 else args.problem
    with working() as tell:
        way["progress"] = lambda nodes: tell(f"{nodes:,} nodes", nodes / (args.node_limit or 1e99))
        result = ll.replay(args.base, *args.others, problem=problem, **way)
    if args.tree:
        result.tree.save(args.tree)
    return show(args, result)


@command(
    option("--problem", '"NAME PARAMS"', nargs="+", action="append", required=True),
    option("--methods", "A,B", METHOD_HELP, type=_names, required=True),
    option("--orders", "X,Y", f"cell numbers; {ORDER_HELP}", type=_orders, action="extend"),
    option("--learn", "no,yes", "alone it means yes", type=_ways_to_learn, nargs="?", const=[True]),
    option("--objective", "FILE.py:NAME", "minimise this function of the matrix"),
    option("--limit", "N", "stop each run after N solutions", dest="solution_limit"),
    option("--out", "FOLDER", "for runs, tables and figures", type=Path),
    option("--measure", None, "of the figures", choices=MEASURES, default="seconds"),
    option("--repeats", "N", "for the least time"),
    option("--agree", "A,B", "methods that should count alike", type=_names),
    option("--cross-check", "A,B", "solvers of CPMpy's, each as one more row", type=_names),
    switch("--classes", "also count the classes"),
    option("--processes", "N"),
    options.SCHEDULER,
    *_SEARCHES,
)
def experiment(args: Arguments) -> int:
    """Search problems under several methods and orders, and write tables and figures.

    The folder keeps each run as it ends, so the same command resumes a killed experiment.
    Example: lexleader experiment --problem "ca 2 3 3 9" --methods doublelex,doublelex-chain
                                  --orders row-wise,reverse --out results
    """
    keys = f"orders out node_limit repeats agree classes processes scheduler {_SEARCH_KEYS}"
    keys += " objective solution_limit cross_check learn"
    problems = [words[0] if len(words) == 1 else words for words in args.problem]
    with contextlib.redirect_stdout(sys.stderr):  # it has a progress bar of its own
        result = ll.experiment(problems, args.methods, **keywords(args, keys))
    if args.out:
        _write(result, args.out, args.measure)
    return show(args, result) or FAULT_FOUND * bool(result.disagreements or result.stopped)


def _write(result: ll.Experiment, folder: Path, measure: str) -> None:
    tables = {"csv": result.to_csv(), "md": result.to_markdown(), "tex": result.to_latex()}
    for suffix, text in tables.items():
        write_whole(folder / f"results.{suffix}", text.encode())
    if find_spec("matplotlib") is None:
        print("lexleader: the figures need the `plot` extra", file=sys.stderr)
        return
    names = "cactus", "scatter", "profile", "orders"
    figures = {name: getattr(ll, f"plot_{name}")(result, measure=measure) for name in names}
    for name, figure in (figures | {"methods": ll.plot_methods(result)}).items():
        write_whole(folder / f"{name}.svg", to_bytes(figure))
