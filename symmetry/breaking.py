"""Posts a method on a declared group, if that is known to be safe."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from ..engine import Array, Constraint, Domain, InputError, Model, require_choice
from ..propagators import linear, value_precedence
from ..search import LINEARISATIONS, linearise
from .group import ALL, Group, Sizes
from .leader import leader_constraints
from .methods import Method
from .proof import Prover

_OVERRIDE = "--unsafe (unsafe=True) allows it"


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A declared group, and how it is broken."""

    group: Group
    method: Method
    descending: bool
    values: str | Sequence[str] | None
    precedence_order: str | None
    unsafe: bool
    posted: range = range(0)  # the places of the breaking constraints among the model's
    keeps_every_class: bool = False  # it is known to, if the model has the symmetry
    has_proved_values: bool = False  # they were interchangeable when it was posted
    is_built_in: bool = False  # the constraints before them are ours, and known to be symmetric
    # The last question about it, and what was found.
    judged: tuple[list[Any], list[Any]] = field(default_factory=lambda: ([], []), repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """A user's method has done its work, and its function may not be one that can travel."""
        spent = replace(self.method, constraints=list) if self.method.is_own else self.method
        return vars(self) | {"method": spent}

    @property
    def breaks_something(self) -> bool:
        return not self.method.is_ours("none") or bool(self.group.values)

    @property
    def matrix(self) -> Array:
        return self.group.cells

    @property
    def row_blocks(self) -> Sizes:
        return self.group.blocks[0]

    @property
    def column_blocks(self) -> Sizes:
        return self.group.blocks[-1]


def break_symmetry(
    model: Model,
    earlier: Sequence[Symmetry],
    wanted: Symmetry,
    values_are_interchangeable: bool = False,
) -> Symmetry:
    """Post what is `wanted`, and make the search follow it. Returns it as it was posted."""
    group, method, values, order = (
        wanted.group,
        wanted.method,
        wanted.values,
        wanted.precedence_order,
    )
    cells = group.cells
    model.require_own("break_symmetry", cells.flat)
    if not {x for symmetry in earlier for x in symmetry.matrix.flat}.isdisjoint(cells.flat):
        raise InputError(
            "break_symmetry was already called on these variables; two methods may lose classes"
        )
    if isinstance(values, str) and values == "precedence":
        order = require_choice("precedence order", order or method.linearisation, LINEARISATIONS)
    elif order is not None:
        raise InputError('a precedence order needs --values precedence (values="precedence")')
    elif values is not None and not (method.is_ours("lexleader") or method.on_group):
        raise InputError(
            f"--values {values} goes with lexleader or a dynamic method, not {method.name}"
        )
    own = own_constraints(model, earlier)
    risk = _risk(own, cells, method, order)
    if risk and not wanted.unsafe:
        raise InputError(f"{risk}; {_OVERRIDE}")
    proves_values = ALL in group.values and not (wanted.unsafe or values_are_interchangeable)
    if proves_values:
        for doubt in filter(None, map(Prover(own, cells).doubt, group.value_moves())):
            advice = "(if they are, set model.values_are_interchangeable = True)"
            needs = f"--values {values} needs interchangeable values"
            raise InputError(f"{needs}, but {doubt.cause} {advice}; {_OVERRIDE}")
    first = len(model.constraints)
    model.add(_breaking(group, method, wanted.descending, order))
    line = linearise(cells, method.linearisation) if cells.ndim == 2 else cells.ravel()
    model.order = [*(model.order if earlier else ()), *line]
    if not earlier:
        model.main_matrix = cells if cells.ndim == 2 else cells.reshape(-1, cells.shape[-1])
    return replace(
        wanted,
        precedence_order=order,
        posted=range(first, len(model.constraints)),
        keeps_every_class=not (risk or method.is_own),
        has_proved_values=proves_values,
    )


def refuse_mixing(model: Model, symmetry: Symmetry) -> None:
    """A dynamic method keeps the solution that comes first, which a static one may remove."""
    if symmetry.unsafe or not any(p.reads_path for p in {c.propagator for c in model.constraints}):
        return
    cells = {x for x in symmetry.matrix.flat if x.model is not None}
    dynamic = [c for c in model.constraints if c.propagator.reads_path]
    dynamic = [c for c in dynamic if not cells.isdisjoint(c.variables)]
    posted = model.constraints[symmetry.posted.start : symmetry.posted.stop]
    static = [c for c in posted if not c.propagator.reads_path]
    if dynamic and static:
        first, second = dynamic[0].propagator.name, static[0].propagator.name
        cause = f"{first} is dynamic and {second} is static; on one symmetry they may lose classes"
        raise InputError(f"{cause}; {_OVERRIDE}")


def own_constraints(model: Model, symmetries: Sequence[Symmetry]) -> list[Constraint]:
    """Those of the problem, without the ones that break its symmetry."""
    own = list(model.constraints)
    for symmetry in reversed(symmetries):
        del own[symmetry.posted.start : symmetry.posted.stop]
    return list(dict.fromkeys(own))


def _risk(own: list[Constraint], cells: Array, method: Method, order: str | None) -> str | None:
    """The least member of a class satisfies all that is implied by one order of the cells."""
    if method.needs and (missing := method.needs(own, cells)):
        return f"{method.name} needs {missing}"
    if order is not None and method.on_group:
        return f"{method.name} is dynamic, so precedence may lose classes (--values complete fits)"
    if order is not None and order not in (orders := method.keeps + method.goes_with):
        known = " or ".join(orders)
        safe = f"{known} is safe" if known else "no order is known to be safe"
        return f"{method.name} with {order} precedence may lose classes ({safe})"
    return None


def _breaking(
    group: Group, method: Method, descending: bool, order: str | None
) -> list[Constraint]:
    cells = group.cells
    if method.is_ours("lexleader"):
        kept = replace(group, values=()) if order else group
        found = leader_constraints(kept, descending)
        if kept.values == (ALL,):
            found += _precedence(cells.ravel(), descending)  # implied, and prunes early
    elif method.is_ours("none"):
        found = []
    elif method.on_group:
        found = method.on_group(replace(group, values=()) if order else group)
    elif group.is_rows_and_columns:
        found = method.on(cells, descending, *group.blocks)
    else:
        raise InputError(
            f"{method.name} is for the rows and columns of a matrix, each moved on their own; "
            "under this group it may lose classes, so use lexleader"
        )
    return found + (_precedence(linearise(cells, order), descending) if order else [])


def _precedence(cells: Array, descending: bool) -> list[Constraint]:
    """Values first occur in order. n cells reach only the first n, however wide their domains."""
    runs = Domain.union(x.domain for x in cells).runs
    spans = [range(first, last + 1) for first, last in runs]
    ordered = [span[::-1] for span in reversed(spans)] if descending else spans
    chain = list(islice((value for span in ordered for value in span), len(cells) + 1))
    if len(chain) <= len(cells):
        return [value_precedence(cells, chain)] if chain else []
    beyond = chain.pop()
    bounds = [linear([x], ">" if descending else "<", beyond) for x in cells]
    return [value_precedence(cells, chain), *bounds]
