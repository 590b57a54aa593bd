"""Print a problem's solutions.

Example: lexleader solve bibd 7 3 1 --symmetry doublelex --all
"""

import argparse
import json
import sys
from dataclasses import replace

from ...search import solutions
from ..output import matrix_text, status_of
from ..problem_options import add_problem_arguments, build_problem
from ..search_options import add_search_arguments, search_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    how_many = parser.add_mutually_exclusive_group()
    how_many.add_argument("--limit", metavar="N", type=int, help="at most N solutions (default: 1)")
    how_many.add_argument("--all", action="store_true", help="every solution")
    add_search_arguments(parser)


def run(args: argparse.Namespace) -> int:
    model, x = build_problem(args)
    limit = 1 if args.limit is None and not args.all else args.limit
    stream = solutions(model, x, solution_limit=limit, **search_options(args, x))
    printed = 0
    # Written as they come, so that memory does not grow with their number.
    print('{"solutions": [' if args.json else "", end="")
    try:
        for matrix in stream:
            if args.json:
                sys.stdout.write(", " * (printed > 0) + json.dumps(matrix.tolist()))
            else:
                sys.stdout.write(matrix_text(matrix) + "\n")
            printed += 1
        result = stream.result
    except KeyboardInterrupt:
        result = replace(stream.result, stopped="interrupt")
    if args.json:
        keys = "complete", "stopped", "compiled", "symmetry"
        print("],", json.dumps({key: getattr(result, key) for key in keys})[1:])
    else:
        ending = "complete" if result.complete else f"incomplete: stopped by the {result.stopped}"
        print(f"{printed} solution{'s' * (printed != 1)}, {ending}")
    return status_of(result)
