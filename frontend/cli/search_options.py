"""The arguments that steer and limit a search."""

import argparse
from typing import Any

from ..engine import Array, InputError, require_choice
from ..search import Order
from ..search.branching import ORDERS

ORDER_HELP = f"{', '.join(ORDERS)}; by default the method's own"


def add_limit_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="of a random order")
    parser.add_argument("--time-limit", metavar="S", type=float, help="seconds of search")
    parser.add_argument("--node-limit", metavar="N", type=int)


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--order", help=f"cell numbers such as 3,0,1 (row by row); {ORDER_HELP}")
    add_limit_arguments(parser)
    parser.add_argument("--threads", metavar="N", type=int, default=1)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_compile_arguments(parser)


def add_compile_arguments(parser: argparse.ArgumentParser, default: bool | None = None) -> None:
    parser.add_argument(
        "--compile",
        dest="compiled",
        action=argparse.BooleanOptionalAction,
        default=default,
        help="always compile; or never, and run as checked plain Python",
    )


def search_options(args: argparse.Namespace, x: Array) -> dict[str, Any]:
    return {
        "order": _order(args.order, x),
        "seed": args.seed,
        "time_limit": args.time_limit,
        "node_limit": args.node_limit,
        "threads": args.threads,
        "scheduler": args.scheduler,
        "compiled": args.compiled,
    }


def _order(text: str | None, x: Array) -> Order:
    if text is None:
        return None
    if not text[:1].isdigit():
        return require_choice("order", text, ORDERS)
    cells = [cell.strip() for cell in text.split(",")]
    for cell in cells:
        if not cell.isdecimal() or len(cell) > 9 or int(cell) >= x.size:
            raise InputError(f"--order: {cell!r} is not a cell number in 0..{x.size - 1}")
    return [x.flat[int(cell)] for cell in cells]
