"""Check propagators against their claims, by brute force.

With no argument it checks every built-in constraint. In a FILE.py it checks each propagator that
has a `holds`; those posted in a list called `cases` are checked on just those arguments.
Example: lexleader check lex
"""

import argparse
import contextlib
import sys

from ...engine import Constraint, InputError, Propagator, flatten, require_integer
from ...engine.model.propagator import STRENGTHS
from ...lab.checking.check import check
from ...lab.checking.verdict import Check
from ...modelling.user_file import running
from ...propagators.posting.examples import EXAMPLES
from ..output import DONE, FAULT_FOUND, INTERRUPTED, print_json
from ..problem_options import shape_of
from ..search_options import add_compile_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "subject", metavar="CONSTRAINT | FILE.py", nargs="?", help=", ".join(sorted(EXAMPLES))
    )
    parser.add_argument("--domain", metavar="D", type=int, help="for a file: only values 0..D-1")
    parser.add_argument("--length", metavar="N", type=int, help="for a file: of its vectors")
    parser.add_argument("--shape", metavar="RxC", type=shape_of, help="for a file: of its matrices")
    parser.add_argument("--at-least", metavar="METHOD", help="for a file: it must prune as much")
    parser.add_argument("--strength", choices=STRENGTHS, help="test this in place of the claim")
    parser.add_argument("--samples", metavar="N", type=int, default=200, help="(default: 200)")
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="(default: 0)")
    parser.add_argument("--time-limit", metavar="S", type=float, help="seconds for each check")
    add_compile_arguments(parser, default=True)


def run(args: argparse.Namespace) -> int:
    with contextlib.redirect_stdout(sys.stderr):  # what users' code prints is not the result
        subjects = _subjects(args.subject)
    for key in ("domain", "length", "shape", "at_least"):
        if getattr(args, key) is not None and not any(isinstance(s, Propagator) for s in subjects):
            flag = key.replace("_", "-")
            raise InputError(f"--{flag} goes with a file's propagators that are not in `cases`")
    reports: list[Check] = []
    for subject in subjects:
        with contextlib.redirect_stdout(sys.stderr):
            reports.append(_check(subject, args))
        if not args.json:
            print(reports[-1], flush=True)
        if reports[-1].stopped == "interrupt":
            break
    if args.json:
        verdict = {"passed": all(reports), "complete": all(r.complete for r in reports)}
        print_json(verdict | {"checks": [report.to_json() for report in reports]})
    if reports[-1].stopped == "interrupt":
        return INTERRUPTED
    return FAULT_FOUND if any(report.fault for report in reports) else DONE


def _check(subject: str | Propagator | list[Constraint], args: argparse.Namespace) -> Check:
    chooses = args.domain is not None and isinstance(subject, Propagator)
    sizes = ("length", "shape", "at_least") if isinstance(subject, Propagator) else ()
    keys = "strength", "samples", "seed", "time_limit", "compiled", *sizes
    values = range(require_integer("--domain", args.domain, 1)) if chooses else None
    return check(subject, values=values, **{key: getattr(args, key) for key in keys})


def _subjects(text: str | None) -> list[str | Propagator | list[Constraint]]:
    if text is None:
        return [*sorted(EXAMPLES)]
    if not text.lower().endswith(".py"):
        return [text.replace("-", "_")]
    with running(text) as module:
        cases = flatten(getattr(module, "cases", []))
    own = [
        value
        for value in vars(module).values()
        if isinstance(value, Propagator) and value.filter.__globals__ is vars(module)
    ]
    posts = dict.fromkeys([*own, *(constraint.propagator for constraint in cases)])
    if not posts:
        raise InputError(f"{text} defines no propagator: put @ll.propagator(holds=...) on a filter")
    checkable = [post for post in posts if post.holds is not None] or list(posts)
    for post in posts:
        if post not in checkable:
            print(f"{post.name} is not checked: it has no `holds`", file=sys.stderr)
    return [[c for c in cases if c.propagator is post] or post for post in checkable]
