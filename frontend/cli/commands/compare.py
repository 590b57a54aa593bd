"""Compare two methods: how much each prunes, or how each searches.

A METHOD may also be FILE.py:NAME, a function or propagator of yours that takes the matrix.
Examples: lexleader compare doublelex doublelex-exact --shape 3x3 --domain 2
          lexleader compare doublelex snakelex-c --problem efpa 3 3 4 5
"""

import argparse
import contextlib
import re
import sys
from collections.abc import Callable
from typing import Any

from ...engine import InputError, require_choice
from ...engine.routines.diagnosis import describe_error
from ...lab.measuring.comparison import Comparison
from ...lab.measuring.contenders import Contender
from ...lab.measuring.search_comparison import SearchComparison, compare_searches
from ...lab.measuring.strength import compare
from ...modelling.user_file import running
from ...symmetry import METHODS
from ..output import DONE, INTERRUPTED, print_json, progress_bar
from ..problem_options import add_direction_arguments, add_formulation_arguments
from ..search_options import add_compile_arguments

_ON_PATTERNS = ("domain", "samples", "seed", "threads")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="METHOD", help=", ".join(METHODS))
    parser.add_argument("second", metavar="METHOD", help="the one to compare it with")
    mode = parser.add_mutually_exclusive_group(required=True)
    mode.add_argument("--shape", metavar="RxC", type=_shape, help="propagate on such a matrix")
    mode.add_argument("--problem", metavar=("PROBLEM", "PARAMS"), nargs="+", help="search this")
    parser.add_argument("--domain", metavar="D", type=int, help="values 0..D-1 (default: 2)")
    parser.add_argument("--samples", metavar="N", type=int, help="N random patterns, not all")
    parser.add_argument("--seed", metavar="N", type=int, help="of the sample (default: 0)")
    parser.add_argument("--threads", metavar="N", type=int, help="to share the patterns among")
    add_formulation_arguments(parser)
    add_direction_arguments(parser)
    parser.add_argument(
        "--time-limit", metavar="S", type=float, help="seconds for the patterns, or for each search"
    )
    add_compile_arguments(parser, default=True)


def run(args: argparse.Namespace) -> int:
    with contextlib.ExitStack() as stack:
        show = stack.enter_context(progress_bar())
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))  # what users' code prints
        result = _compare(_contender(args.first), _contender(args.second), args, show)
    if args.json:
        print_json(result.to_json())
    else:
        print(result)
    return INTERRUPTED if result.stopped == "interrupt" else DONE


def _compare(
    first: Contender,
    second: Contender,
    args: argparse.Namespace,
    show: Callable[[str, float], None],
) -> Comparison | SearchComparison:
    limits: dict[str, Any] = {"time_limit": args.time_limit, "compiled": args.compiled}
    given = {name: value for name in _ON_PATTERNS if (value := getattr(args, name)) is not None}
    if args.shape:
        if args.paper_model:
            raise InputError("--paper-model goes with --problem, not with --shape")
        return compare(
            first,
            second,
            shape=args.shape,
            descending=bool(args.descending),
            progress=lambda so_far: show(f"{so_far.patterns:,} patterns", so_far.share_done),
            **given,
            **limits,
        )
    if given:
        raise InputError(f"--{next(iter(given))} goes with --shape, not with --problem")
    name, *params = args.problem
    for text in params:
        if not re.fullmatch(r"[-+]?[0-9]{1,30}", text):
            raise InputError(f"--problem: the parameter {text!r} is not an integer")
    return compare_searches(
        first,
        second,
        name,
        *map(int, params),
        descending=args.descending,
        paper_model=args.paper_model,
        strengthen=not args.no_strengthen,
        progress=lambda side, so_far: show(f"{side}: {so_far.nodes:,} nodes", so_far.share_done),
        **limits,
    )


def _shape(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*[xX\u00d7,]\s*([0-9]{1,9})\s*", text)):
        raise argparse.ArgumentTypeError(f"expected rows and columns such as 3x4, not {text!r}")
    return int(match[1]), int(match[2])


def _contender(text: str) -> Contender:
    path, _, name = text.rpartition(":")
    if text.lower().endswith(".py"):
        raise InputError(f"name a function of the file, as in {text}:my_method")
    if not path.lower().endswith(".py"):
        return require_choice("symmetry method", text, METHODS)
    with running(path) as module:
        functions = {key: value for key, value in vars(module).items() if callable(value)}
        function = functions[require_choice("function", name, functions)]

    def call(x: Any) -> Any:
        try:
            return function(x)
        except Exception as error:
            raise InputError(f"{text}: {describe_error(function, error)}") from error

    call.__name__ = name
    return call
