"""Turns a FlatZinc program into a model and the phases of its search."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from itertools import count, repeat
from typing import Any

from ..engine import MAX_VALUE, InputError, Vector
from ..search import Branching
from ..search.nogoods import geometric, luby
from .builder import Builder, checked, post_pending
from .presolve import Interval, infer_bounds, is_in_range, merge_aliases
from .program import (
    Call,
    Item,
    Program,
    Unknown,
    as_sum,
    fits,
    intersection,
    refusal,
    unknowns_in,
)

_RANGE = ((-MAX_VALUE, MAX_VALUE),)
_SELECTIONS = {
    "input_order": "in-order",
    "first_fail": "smallest-domain",
    "anti_first_fail": "largest-domain",
    "smallest": "smallest-min",
    "largest": "largest-max",
    "max_regret": "largest-regret",
    "occurrence": "in-order",
    "most_constrained": "smallest-domain",
    "dom_w_deg": "dom-w-deg",
}
_DIVISIONS = {
    "indomain": "min",
    "indomain_min": "min",
    "indomain_max": "max",
    "indomain_split": "lower-half",
    "indomain_interval": "first-run",
    "indomain_reverse_split": "upper-half",
    "indomain_median": "median",
    "indomain_middle": "middle",
    "indomain_random": "random",
    "outdomain_min": "not-min",
    "outdomain_max": "not-max",
}


@dataclass
class Translation:
    """`cut_short` has the variables that may have values beyond the engine's range."""

    program: Program
    builder: Builder
    phases: list[Branching]  # as annotated
    restarts: Iterable[int] | None  # likewise: the nodes that each run may take
    warnings: list[str]
    cut_short: dict[Unknown, Interval]
    items: list[Item]

    def covers_all(self, best: int | None = None) -> bool:
        """Whether no solution, or none better than `best`, lies beyond the range."""
        objective = self.program.objective
        if not self.cut_short or best is None:
            return not self.cut_short
        if isinstance(objective, int):
            return True
        low, high = self.cut_short.get(objective, (objective.runs[0][0], objective.runs[-1][1]))
        better = (low, best - 1) if self.program.goal == "minimize" else (best + 1, high)
        bounds = infer_bounds((), self.items, self.cut_short | {objective: better})
        return bounds is None or all(is_in_range((hull,)) for hull in bounds.values())


def translate(program: Program, free: bool = False) -> Translation | None:
    """None if the declarations or their bounds already show that there is no solution."""
    program = merge_aliases(program)
    items = [as_sum(call) or checked(call) for call in program.constraints]
    wide = [x for x in program.unknowns if not is_in_range(x.runs)]
    bounds = infer_bounds(wide, items) if wide else {}
    for x, hull in (bounds or {}).items():
        x.runs = intersection(x.runs, (hull,))
    if bounds is None or not all(x.runs for x in program.unknowns):
        return None
    cut_short = {x: bounds[x] for x in wide if not is_in_range(x.runs)}
    for x in cut_short:
        x.runs = intersection(x.runs, _RANGE)
        if not x.runs:
            raise InputError(f"{x.name} must lie outside ±2^31, which is the range of values")
    searches, restarts, warnings = _read_annotations(program.search, free)
    wanted = [x for output in program.outputs for x in output.operands]
    wanted += [*(x for search in searches for x in search.arguments[0]), program.objective]
    builder = Builder(items, wanted)
    builder.vector(x for x in wanted if isinstance(x, Unknown))
    post_pending(builder)
    # One that is never shown and that no constraint mentions can hide nothing.
    used = {x for item in items for x in unknowns_in(item)}.union(wanted) if cut_short else ()
    cut_short = {x: hull for x, hull in cut_short.items() if x in used}
    phases = [] if free else [_phase(builder, search) for search in searches]
    return Translation(
        program, builder, phases, restarts, warnings, cut_short, items * bool(cut_short)
    )


def _read_annotations(
    annotations: Iterable[Any], free: bool
) -> tuple[list[Call], Iterable[int] | None, list[str]]:
    """The searches in turn, the restarts, and a warning for each hint that is not taken.

    What we cannot follow is refused, unless the search is `free`.
    """
    searches: list[Call] = []
    restarts: list[Iterable[int]] = []
    warnings: list[str] = []

    def require_known(call: Call, known: Container[str]) -> None:
        if call.name not in known and not free:
            raise refusal(call.line, f"{call.name} is not supported; -f ignores the annotations")

    def read(annotation: Any) -> None:
        match annotation:
            case Call("seq_search", [list(parts)]):
                for part in parts:
                    read(part)
            case Call("int_search" | "bool_search", [xs, *rules]) if (
                fits("V", xs) and len(rules) in (2, 3) and all(type(r) is Call for r in rules)
            ):
                for rule, known in zip(rules, (_SELECTIONS, _DIVISIONS, ["complete"])):
                    require_known(rule, known)
                searches.append(annotation)
            case Call("int_search" | "bool_search" | "seq_search" as name, _, line):
                raise refusal(line, f"the arguments of {name} do not fit it")
            case Call(name) if name.startswith("restart_") and not free:
                restarts.append(_schedule(annotation))
                warnings.extend(f"{name}, a second restart, is ignored" for _ in restarts[1:])
            case Call(name) if name.startswith("warm_start"):
                warnings.append(f"the annotation {name} is ignored")
            case Call(name) if not name.startswith("mzn_"):  # the compiler's own notes
                require_known(annotation, ["empty_annotation"])

    for annotation in annotations:
        read(annotation)
    return searches, next(iter(restarts), None), [] if free else list(dict.fromkeys(warnings))


def _schedule(restart: Call) -> Iterable[int]:
    """As the MiniZinc handbook defines them, in nodes."""
    match restart.name, list(restart.arguments):
        case "restart_none", []:
            return ()
        case "restart_constant", [int(scale)] if scale > 0:
            return repeat(scale)
        case "restart_linear", [int(scale)] if scale > 0:
            return count(scale, scale)
        case "restart_luby", [int(scale)] if scale > 0:
            return luby(scale)
        case "restart_geometric", [float(base) | int(base), int(scale)] if scale > 0 and base >= 1:
            return geometric(scale, base)
    cause = "is not supported, or its scale or base is below 1; -f ignores the annotations"
    raise refusal(restart.line, f"{restart.name} {cause}")


def _phase(builder: Builder, search: Call) -> Branching:
    operands, selection, choice, *_ = search.arguments
    xs = list(builder.vector(x for x in dict.fromkeys(operands) if isinstance(x, Unknown)))
    if selection.name in ("occurrence", "most_constrained"):  # ties go to the busiest variable
        xs.sort(key=lambda x: -builder.degrees[x])
    try:
        return Branching(Vector(xs), _SELECTIONS[selection.name], _DIVISIONS[choice.name])
    except InputError as error:
        raise refusal(search.line, f"{choice.name}: {error}; -f ignores the annotations") from None
