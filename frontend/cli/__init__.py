"""The `lexleader` command. Each module in `commands` adds one subcommand."""

import argparse
import importlib
import pkgutil
import sys
from collections.abc import Sequence
from importlib import metadata

from ..engine import require_choice
from . import commands
from .entry import Parser, exit_status

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    return exit_status("lexleader", lambda: _run(list(sys.argv[1:] if argv is None else argv)))


def _run(argv: list[str]) -> int:
    parser = Parser(
        prog="lexleader",
        description="Count and study the solutions of matrix models under symmetry breaking.",
    )
    parser.add_argument("--version", action="version", version=metadata.version("lexleader"))
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        command = subparsers.add_parser(
            found.name,
            help=(module.__doc__ or "").partition("\n")[0],
            description=module.__doc__,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # an abbreviation would break when a flag is added
        )
        module.add_arguments(command)
        if "--json" not in command.format_usage():
            command.add_argument("--json", action="store_true", help="print one JSON document")
        command.set_defaults(run=module.run)
    if argv and not argv[0].startswith("-"):
        require_choice("command", argv[0], subparsers.choices)
    args = parser.parse_args(argv or ["--help"])
    return int(args.run(args))
