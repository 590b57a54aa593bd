"""Print the path of the file that makes lexleader a MiniZinc solver.

Examples: minizinc --solver "$(lexleader minizinc)" model.mzn
          lexleader minizinc --install && minizinc --solver lexleader model.mzn
"""

import argparse

from ..output import DONE, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--install", action="store_true", help="put it where MiniZinc finds it")


def run(args: argparse.Namespace) -> int:
    from ...flatzinc import solver_configuration

    path = str(solver_configuration(install=args.install))
    if args.json:
        print_json({"path": path})
    else:
        print(path)
    return DONE
