"""The arguments that steer and limit a search."""

import argparse
from typing import Any

from ..engine import Array, InputError, require_choice
from ..search import LINEARISATIONS, Order, linearise

_ORDERS = (*LINEARISATIONS, "smallest-domain")


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--order",
        help=f"{', '.join(_ORDERS)}, or cell numbers such as 3,0,1 (row by row, from 0); "
        "default: the method's own",
    )
    parser.add_argument("--time-limit", metavar="S", type=float, help="seconds of search")
    parser.add_argument("--node-limit", metavar="N", type=int)
    parser.add_argument("--threads", metavar="N", type=int, default=1)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument("--no-compile", action="store_true", help="run as checked plain Python")


def search_options(args: argparse.Namespace, x: Array) -> dict[str, Any]:
    return {
        "order": _order(args.order, x),
        "time_limit": args.time_limit,
        "node_limit": args.node_limit,
        "threads": args.threads,
        "scheduler": args.scheduler,
        "compiled": not args.no_compile,
    }


def _order(text: str | None, x: Array) -> Order:
    if text is None:
        return None
    if not text[:1].isdigit():
        return (
            linearise(x, text) if require_choice("order", text, _ORDERS) in LINEARISATIONS else text
        )
    cells = [cell.strip() for cell in text.split(",")]
    for cell in cells:
        if not cell.isdecimal() or len(cell) > 9 or int(cell) >= x.size:
            raise InputError(f"--order: {cell!r} is not a cell number in 0..{x.size - 1}")
    return [x.flat[int(cell)] for cell in cells]
