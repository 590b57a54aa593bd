"""The arguments that name a problem and say how its symmetry is broken."""

import argparse

from ..engine import Array
from ..problems import PROBLEMS, problem
from ..symmetry import METHODS, Model


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    usages = "; ".join(f"{name} {' '.join(entry.parameters)}" for name, entry in PROBLEMS.items())
    parser.add_argument("problem", metavar="PROBLEM", help=usages)
    parser.add_argument("params", metavar="PARAMS", type=int, nargs="*", help="its parameters")
    parser.add_argument(
        "--paper-model", action="store_true", help="the formulation with the paper's search tree"
    )
    add_symmetry_arguments(parser)


def add_symmetry_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--symmetry", metavar="METHOD", default="none", help=f"{', '.join(METHODS)} (default: none)"
    )
    direction = parser.add_mutually_exclusive_group()
    direction.add_argument(
        "--ascending",
        dest="descending",
        action="store_false",
        default=None,
        help="the direction of lex; the default except for bibd",
    )
    direction.add_argument("--descending", action="store_true", default=None)


def build_problem(args: argparse.Namespace) -> tuple[Model, Array]:
    return problem(
        args.problem,
        *args.params,
        symmetry=args.symmetry,
        descending=args.descending,
        paper_model=args.paper_model,
    )
