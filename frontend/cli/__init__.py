"""The `lexleader` command. Each module in `commands` adds one subcommand."""

import argparse
import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import metadata
from typing import NoReturn

from ..engine import InputError, PropagatorError, require_choice
from . import commands
from .output import BAD_INPUT, INTERRUPTED

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    sys.set_int_max_str_digits(0)  # the order of a group can have any number of digits
    warnings.formatwarning = lambda message, *_, **__: f"lexleader: warning: {message}\n"
    try:
        args = _parse(list(sys.argv[1:] if argv is None else argv))
        status: int = args.run(args)
        sys.stdout.flush()
    except (InputError, PropagatorError) as error:
        print(f"lexleader: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = _Parser(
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
        command.set_defaults(run=module.run)
    if argv and not argv[0].startswith("-"):
        require_choice("command", argv[0], subparsers.choices)
    return parser.parse_args(argv or ["--help"])
