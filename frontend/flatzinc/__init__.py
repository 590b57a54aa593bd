"""Solve a FlatZinc model. MiniZinc runs this command; see `lexleader minizinc --help`."""

import _thread
import argparse
import contextlib
import gc
import json
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import metadata

from ..cli.output import DONE, Parser, exit_status, status_of
from ..engine import InputError, require_integer
from ..engine.garbage import without_garbage_collection
from ..engine.text import parse_file
from ..search import Result
from ..search.optimise import Optimum
from .configuration import solver_configuration
from .output import COMPLETE, UNKNOWN, UNSATISFIABLE, Printer, on_stop, print_statistics
from .parser import parse
from .search import Options, search
from .translate import Translation, translate

__all__ = ["main", "solver_configuration"]

_NAME = "fzn-lexleader"
_MAX_BYTES = 1 << 30
_GRACE = 0.2  # seconds for a search to stop by itself


def main(argv: Sequence[str] | None = None) -> int:
    """Run `fzn-lexleader` and return its exit status."""
    with on_stop(lambda number: signal.default_int_handler(number, None)):
        try:
            return exit_status(_NAME, lambda: _solve(_arguments().parse_args(argv)))
        finally:
            gc.unfreeze()


def _arguments() -> argparse.ArgumentParser:
    parser = Parser(prog=_NAME, description=__doc__, allow_abbrev=False)
    parser.add_argument("file", metavar="FILE.fzn", help="the model; - is standard input")
    for flag, name, text in (
        ("-a", "--all-solutions", "print all solutions, or each improvement"),
        ("-i", "--intermediate", "print each improvement when optimising"),
        ("-f", "--free-search", "ignore the search annotations, and learn if on one thread"),
        ("-s", "--statistics", "print statistics"),
        ("-v", "--verbose", "log to standard error"),
    ):
        parser.add_argument(flag, name, action="store_true", help=text)
    for flag, name, metavar, text in (
        ("-n", "--num-solutions", "N", "stop after N solutions; 0 is no limit"),
        ("-p", "--parallel", "N", "threads for a satisfaction problem"),
        ("-r", "--random-seed", "SEED", "the seed of indomain_random"),
        ("-t", "--time-limit", "MS", "stop after MS milliseconds; 0 is no limit"),
    ):
        parser.add_argument(flag, name, type=int, metavar=metavar, help=text)
    parser.add_argument("--learn", action="store_true", help="learn nogoods from failures")
    parser.add_argument("--version", action="version", version=metadata.version("lexleader"))
    return parser


def _options(args: argparse.Namespace, start: float, optimising: bool) -> Options:
    limit = require_integer("-n", args.num_solutions or 0, 0) or None
    if args.num_solutions is None and not args.all_solutions and not optimising:
        limit = 1
    milliseconds = min(require_integer("-t", args.time_limit or 0, 0), 10**15)
    threads = require_integer("-p", args.parallel or 1, 1)
    return Options(
        limit,
        intermediate=args.all_solutions or args.intermediate or args.num_solutions is not None,
        deadline=start + milliseconds / 1000 if milliseconds else None,
        threads=threads,
        learn=args.learn or (args.free_search and (optimising or threads == 1)),
        seed=args.random_seed or 0,
    )


def _solve(args: argparse.Namespace) -> int:
    start = time.monotonic()
    _options(args, start, False)  # refuse a bad flag before reading a large file
    translation = _load(args.file, args.free_search)
    if translation is None:
        print(UNSATISFIABLE)
        if args.statistics:
            _print_statistics(None, Optimum(), 0, start)
        return DONE
    if args.verbose:
        _tell(f"read {translation.builder.model} in {time.monotonic() - start:.2f} s")
    for warning in translation.warnings:
        _tell(f"warning: {warning}")
    printer = Printer(translation.program.outputs)
    options = _options(args, start, optimising=translation.program.goal != "satisfy")
    best = Optimum(result=Result(stopped="interrupt"))
    with contextlib.suppress(KeyboardInterrupt), _interrupted_at(options.deadline):
        best = search(translation, printer, options)
    if best.result.stopped == "interrupt" and time.monotonic() > (options.deadline or math.inf):
        best = replace(best, result=replace(best.result, stopped="time limit"))
    if args.verbose:
        _tell(repr(best.result))
    is_proved = best.proved and translation.covers_all(best.value)
    if best.proved and not is_proved:
        names = [x.name for x in translation.cut_short]
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        _tell(
            f"warning: the search is complete within ±2^31, but {', '.join(names[:3])}{more} may "
            "lie beyond that range; declare bounds to have the answer proved"
        )
    if is_proved:
        print(COMPLETE if printer.printed else UNSATISFIABLE)
    elif not printer.printed:
        print(UNKNOWN)
    if args.statistics:
        found = printer.printed if best.value is None else best.result.solutions
        _print_statistics(translation, best, found, start)
    return status_of(best.result)


@contextlib.contextmanager
def _interrupted_at(deadline: float | None) -> Iterator[None]:
    """`-t` is wall time, but a search's own limit leaves out compiling."""
    seconds = min((deadline or 0) + _GRACE - time.monotonic(), threading.TIMEOUT_MAX)
    timer = threading.Timer(seconds, _thread.interrupt_main)
    if deadline is not None:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _load(file: str, free: bool) -> Translation | None:
    try:
        with without_garbage_collection():
            # FlatZinc is Unicode, as JSON is, so the quick test of its encoding will do.
            translation = parse_file(
                file, lambda text: translate(parse(text), free), _MAX_BYTES, json.detect_encoding
            )
            gc.freeze()  # it all lives to the end, so the collector need not walk it
            return translation
    except InputError as error:
        hint = "; for MiniZinc models see `lexleader minizinc --help`" * file.endswith(".mzn")
        raise InputError(f"{error}{hint}") from None


def _print_statistics(
    translation: Translation | None, best: Optimum, found: int, start: float
) -> None:
    result: Result = best.result
    model = translation.builder.model if translation else None
    statistics = {
        "initTime": max(time.monotonic() - start - result.seconds, 0.0),
        "solveTime": result.seconds,
        "solutions": found,
        "variables": len(model.variables) if model else 0,
        "propagators": len(model.constraints) if model else 0,
        "propagations": result.propagations,
        "nodes": result.nodes,
        "failures": result.failures,
        "peakDepth": result.peak_depth,
    }
    statistics |= {"nogoods": result.learnt} if result.learnt else {}
    print_statistics(statistics | ({} if best.value is None else {"objective": best.value}))


def _tell(message: str) -> None:
    print(f"{_NAME}: {message}", file=sys.stderr)
