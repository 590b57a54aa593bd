"""Turn a CNF formula into a pattern whose DoubleLex completions are its models (Theorem 3).

Example: lexleader hardness formula.cnf | lexleader propagate - --symmetry doublelex-exact
"""

import argparse

from ...lab.doublelex.hardness import hardness, require_small
from ...readers.dimacs import read_dimacs
from ..output import show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.cnf", help="a DIMACS file, or - for standard input")


def run(args: argparse.Namespace) -> int:
    return show(hardness(*read_dimacs(args.file, require_small)), args.json)
