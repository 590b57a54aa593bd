"""The commands that read or write a matrix file."""

import json
import sys
from textwrap import indent
from typing import Any

import lexleader as ll

from ..engine.runtime.watch import require_seconds
from ..lab.display import counted, picture, stop_of
from ..lab.doublelex.hardness import require_small
from ..lab.measuring.stepping import Step
from ..lab.patterns import with_domains
from . import options
from .options import Arguments, command, keywords, option, switch
from .output import DONE, INTERRUPTED, matrix_text, show

MAX_LISTED = 10_000_000
_FILE = (
    option("file", "FILE", "a matrix file, or - for standard input"),
    option("--skip-lines", "N", "the lines above the matrix, where that is in doubt"),
    option("--skip-columns", "N", "the columns of labels, where that is in doubt"),
    option("--width", "N", "the cells in a row, whatever the lines are"),
    *options.BLOCKS,
    option("--time-limit", "S", "seconds"),
)
_LAYOUT, _GROUP = "skip_lines skip_columns width", "descending row_blocks column_blocks"


@command(
    *_FILE,
    switch("--descending", "the greatest member instead"),
    option("--values", "HOW", "rename values too: complete, per-row, per-column", action="append"),
    option("--domain", "V", "those values; by default 0 up to the greatest", type=int, nargs="+"),
    switch("--simultaneous", "rows and columns move together, as a graph's do"),
    switch("--generators", "also list generators of the automorphisms"),
)
def canonical(args: Arguments) -> None:
    """Print a matrix's row-wise lex-leader, the permutations that reach it, and its automorphisms.

    Example: lexleader canonical matrix.csv
    """
    matrix = ll.read_matrix(args.file, **keywords(args, _LAYOUT))
    try:
        how = keywords(args, f"{_GROUP} values domain simultaneous time_limit")
        found = ll.canonical(matrix, **how)
    except TimeoutError as error:
        print(f"incomplete: {error}", file=sys.stderr if args.json else sys.stdout)
        if args.json:
            keys = ("matrix", "is_leader", "row_order", "column_order", "automorphisms")
            print(json.dumps(dict.fromkeys(keys) | {"complete": False}))
        return
    listed = [each.to_json() for each in found.generators] if args.generators else []
    if args.json:
        more = {"generators": listed} if args.generators else {}
        print(json.dumps(found.to_json() | more | {"complete": True}))
        return
    print(matrix_text(found.matrix))
    print("already the leader:", "yes" if found.is_leader else "no")
    print("row order:", *found.row_order or ())
    print("column order:", *found.column_order or ())
    print("automorphisms:", found.automorphisms)
    for each in listed:
        print("generator:", *filter(None, (each["orders"], each["values"])))


@command(option("file", "FILE.cnf", "a DIMACS file, or - for standard input"))
def hardness(args: Arguments) -> int:
    """Turn a CNF formula into a pattern whose DoubleLex completions are its models (Theorem 3).

    Example: lexleader hardness formula.cnf | lexleader propagate - --symmetry doublelex-exact
    """
    return show(args, ll.hardness(*ll.read_dimacs(args.file, require_small)))


@command(
    *_FILE,
    options.SYMMETRY,
    options.DIRECTION,
    switch("--trace", "show which propagator removed what"),
    switch("--explain", "say why each value that is kept in vain has no use"),
    options.COMPILE,
)
def propagate(args: Arguments) -> int:
    """Propagate a symmetry-breaking method on a matrix of domains, without search.

    The file has one row a line. A cell is an integer or a domain: 0/1, {0,2} or 0..3.
    Example: lexleader propagate domains.txt --symmetry doublelex --trace
    """
    require_seconds(args.time_limit)
    given, group = ll.read_domains(args.file, **keywords(args, _LAYOUT)), keywords(args, _GROUP)
    left, failed, unsupported = given, False, None
    steps: list[Step] = []
    try:
        model, x = with_domains(given)
        model.add(ll.method_constraints(x, args.symmetry, **group))
        run = ll.trace if args.trace else ll.propagate
        root = run(model, **keywords(args, "time_limit compiled"))
        left, failed, steps = root[x].tolist(), root.failed, getattr(root, "steps", [])
        stopped = None if root.complete else getattr(root, "stopped", "time limit")
        if args.explain and not stopped:
            unsupported = ll.explain(given, args.symmetry, time_limit=args.time_limit, **group)
    except (TimeoutError, KeyboardInterrupt) as error:
        stopped = stop_of(error)
    if args.json:
        removed = [gone for step in steps for gone in step.removed.values()]
        if sum(len(domain) for row in (removed, *left) for domain in row) > MAX_LISTED:
            raise ll.InputError(f"--json lists each value, up to {MAX_LISTED:,}; leave it out")
        document = {"failed": failed, "domains": [list(map(list, row)) for row in left]}
        document |= {"complete": stopped is None, "stopped": stopped}
        if args.explain:
            document["unsupported"] = unsupported and [each.to_json() for each in unsupported]
        if args.trace:
            document["trace"] = [_step_json(step, len(given), len(given[0])) for step in steps]
        print(json.dumps(document))
    else:
        for number, step in enumerate(steps, 1):
            print(f"{number}. {step}")
        if failed:
            print("failed: no matrix on these domains satisfies the method")
        else:
            _print_domains(given, left, stopped, unsupported)
    return INTERRUPTED if stopped == "interrupt" else DONE


def _step_json(step: Step, height: int, width: int) -> dict[str, object]:
    def cell(index: int) -> tuple[int, int] | None:
        """The matrix's variables were made first; a method may add its own."""
        return divmod(index, width) if index < height * width else None

    return {
        "propagator": step.constraint.propagator.name,
        "constraint": repr(step.constraint),
        "removed": [
            {"variable": x.name, "cell": cell(x.index), "values": list(gone)}
            for x, gone in step.removed.items()
        ],
        "failed": step.failed,
    }


def _print_domains(given: Any, left: Any, stopped: str | None, unsupported: Any) -> None:
    """The remarks are comments, so that the domains can be read again as a matrix file."""
    print(picture(left).text(gap=1))
    removed = sum(len(a) - len(b) for rows in zip(given, left) for a, b in zip(*rows))
    print(f"# {counted(removed, 'value')} removed")
    if stopped:
        print(f"# incomplete: stopped by the {stopped}")
    if unsupported is not None:
        text = "\n\n".join(map(str, unsupported)) or "each value left is in a DoubleLex matrix"
        print("#\n" + indent(text, "# ", lambda _: True))
