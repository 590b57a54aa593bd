"""Search annotations, and the search where there are none."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..engine import Variable, Vector
from ..search import Branching
from .builder import Builder
from .program import Call, Operand, Unknown, refusal
from .signatures import fits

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
_BY_DEGREE = ("occurrence", "most_constrained")  # ties go to the busiest variable
_DIVISIONS = {
    "indomain": "min",
    "indomain_min": "min",
    "indomain_max": "max",
    "indomain_split": "lower-half",
    "indomain_interval": "lower-half",
    "indomain_reverse_split": "upper-half",
    "indomain_median": "median",
    "indomain_middle": "middle",
    "indomain_random": "random",
    "outdomain_min": "max",
    "outdomain_max": "min",
}
_MANY_VALUES = 1000  # a larger domain is split, rather than tried value by value


class Phase(NamedTuple):
    operands: list[Operand]
    selection: str
    choice: str


def read_strategy(annotations: Iterable[Any]) -> tuple[list[Phase], list[str]]:
    """The phases that the annotations ask for, and a warning for what we cannot follow."""
    phases: list[Phase] = []
    warnings: list[str] = []

    def known(name: str, choices: Iterable[str], default: str) -> str:
        if name not in choices:
            warnings.append(f"{name} is not supported; using {default}")
        return name if name in choices else default

    def read(annotation: Any) -> None:
        match annotation:
            case Call("seq_search", [list(parts)]):
                for part in parts:
                    read(part)
            case Call("int_search" | "bool_search", [xs, Call(selection), Call(choice), *_]) if (
                fits("V", xs)
            ):
                selection = known(selection, _SELECTIONS, "first_fail")
                choice = known(choice, _DIVISIONS, "indomain_min")
                phases.append(Phase(xs, selection, choice))
            case Call("int_search" | "bool_search" | "seq_search" as name, _, line):
                raise refusal(line, f"the arguments of {name} do not fit it")
            case Call(name) if name != "restart_none":
                warnings.append(f"the annotation {name} is ignored")

    for annotation in annotations:
        read(annotation)
    return phases, list(dict.fromkeys(warnings))


def annotated_order(builder: Builder, phases: Sequence[Phase]) -> list[Branching]:
    order = []
    degrees: Counter[Variable] = Counter()
    if any(phase.selection in _BY_DEGREE for phase in phases):
        degrees.update(x for constraint in builder.model.constraints for x in constraint.variables)
    for operands, selection, choice in phases:
        xs = list(builder.vector(x for x in dict.fromkeys(operands) if isinstance(x, Unknown)))
        if selection in _BY_DEGREE:
            xs.sort(key=lambda x: -degrees[x])
        order.append(Branching(Vector(xs), _SELECTIONS[selection], _DIVISIONS[choice]))
    return order


def default_order(builder: Builder, shown: Iterable[Operand], last: Operand) -> list[Branching]:
    """What is shown, by dom/wdeg; then the others as declared, all but the objective, `last`.

    Where one solution or the best is wanted, `shown` is empty, and dom/wdeg chooses among all.
    """
    declared = sorted(builder.variables.keys() - {last}, key=lambda x: x.number)
    first = set(shown) or set(declared)
    groups: list[list[Variable]] = [[], [], [], []]
    for unknown in declared:
        x = builder.variables[unknown]
        groups[2 * (unknown not in first) + (len(x.domain) > _MANY_VALUES)].append(x)
    selections = ("in-order" if is_ordered(builder) else "dom-w-deg", *["in-order"] * 3)
    divisions = ("min", "lower-half") * 2
    return [Branching(Vector(xs), *rule) for xs, *rule in zip(groups, selections, divisions)]


def is_ordered(builder: Builder) -> bool:
    """A lexicographic order prunes most along its own positions."""
    names = {constraint.propagator.name for constraint in builder.model.constraints}
    return any("lex" in name or "leader" in name for name in names)
