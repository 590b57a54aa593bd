"""Search annotations, and the search where there are none."""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..engine import Variable, Vector
from ..propagators import element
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
    "dom_w_deg": "smallest-domain",
}
_BY_DEGREE = ("occurrence", "most_constrained", "dom_w_deg")  # ties go to the busiest variable
_BY_VALUE = ("smallest", "largest", "max_regret")
_DIVISIONS = {
    "indomain": "min",
    "indomain_min": "min",
    "indomain_max": "max",
    "indomain_split": "lower-half",
    "indomain_interval": "lower-half",
    "indomain_reverse_split": "upper-half",
    "outdomain_min": "max",
    "outdomain_max": "min",
}
_RANKED = ("indomain_median", "indomain_middle", "indomain_random")
_MANY_VALUES = 1000  # a larger domain is split, rather than ranked or tried value by value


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
                choice = known(choice, (*_DIVISIONS, *_RANKED), "indomain_min")
                phases.append(Phase(xs, selection, choice))
            case Call("int_search" | "bool_search" | "seq_search" as name, _, line):
                raise refusal(line, f"the arguments of {name} do not fit it")
            case Call(name) if name != "restart_none":
                warnings.append(f"the annotation {name} is ignored")

    for annotation in annotations:
        read(annotation)
    return phases, list(dict.fromkeys(warnings))


def annotated_order(builder: Builder, phases: Sequence[Phase], seed: int) -> list[Branching]:
    chance, order = random.Random(seed), []
    degrees: Counter[Variable] = Counter()
    if any(phase.selection in _BY_DEGREE for phase in phases):
        degrees.update(x for constraint in builder.model.constraints for x in constraint.variables)
    for operands, selection, choice in phases:
        xs = list(builder.vector(x for x in dict.fromkeys(operands) if isinstance(x, Unknown)))
        if selection in _BY_DEGREE:
            xs.sort(key=lambda x: -degrees[x])
        division = _DIVISIONS.get(choice, "lower-half")
        is_narrow = all(len(x.domain) <= _MANY_VALUES for x in xs)
        if choice in _RANKED and selection not in _BY_VALUE and is_narrow:
            xs, division = [_rank(builder, x, choice, chance) for x in xs], "min"
        order.append(Branching(Vector(xs), _SELECTIONS[selection], division))
    return order


def _rank(builder: Builder, x: Variable, choice: str, chance: random.Random) -> Variable:
    """The place of x's value in the order to try, so that any order is a search from the least."""
    values = list(x.domain)
    if choice == "indomain_random":
        chance.shuffle(values)
    elif choice == "indomain_middle":
        values.sort(key=lambda value: abs(2 * value - x.domain.min - x.domain.max))
    else:
        places = sorted(range(len(values)), key=lambda i: abs(2 * i + 1 - len(values)))
        values = [values[place] for place in places]
    rank = builder.model.variable(range(len(values)))
    builder.model.add(element(rank, values, x))
    return rank


def default_order(builder: Builder, shown: Iterable[Operand], last: Operand) -> list[Branching]:
    """What is shown, smallest domain first; then the others as declared, all but the `last`."""
    declared = sorted(builder.variables.keys() - {last}, key=lambda x: x.number)
    first = set(shown)
    groups: list[list[Variable]] = [[], [], [], []]
    for unknown in declared:
        x = builder.variables[unknown]
        groups[2 * (unknown not in first) + (len(x.domain) > _MANY_VALUES)].append(x)
    # A lexicographic order prunes most along its own positions.
    is_ordered = any("lex" in c.propagator.name for c in builder.model.constraints)
    is_binary = all(len(x.domain) <= 2 for x in groups[0])
    selections = ("in-order" if is_ordered or is_binary else "smallest-domain", *["in-order"] * 3)
    divisions = ("min", "lower-half") * 2
    return [Branching(Vector(xs), *rule) for xs, *rule in zip(groups, selections, divisions)]
