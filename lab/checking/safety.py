"""Whether symmetry breaking constraints keep a solution of every class, and how many more.

All solutions of a small model are divided into classes by following symmetries between them.
"""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ... import search
from ...engine import (
    Array,
    Constraints,
    Domain,
    InputError,
    Variable,
    flatten,
    matrix,
    require_integer,
    vector,
)
from ...modelling import Model
from ...modelling.methods import MethodLike, method_named
from ...symmetry.group import block_sizes
from ...symmetry.methods import Method
from ...symmetry.proof.witness import one_line
from ..display import Block, Displayed, Exported, Table

MAX_INTERCHANGEABLE = 10_000  # values
Breaking: TypeAlias = "Constraints | MethodLike"
Generator: TypeAlias = Mapping[int, int] | Iterable[Any] | Callable[[Array], Any]
Action: TypeAlias = Callable[[Array], Array]  # from solutions, one a row, to their images


def actions(
    x: Array, rows: bool = True, columns: bool = True, values: Any = (), generators: Any = ()
) -> Iterator[tuple[str, Action]]:
    """Generators of the whole group that acts on the solutions of x, each with its name."""
    for axis, (name, wanted) in enumerate((("rows", rows), ("columns", columns))):
        if not isinstance(wanted, bool | np.bool_):
            raise InputError(f"{name} must be True or False; permute some of them in `generators`")
        if wanted and x.ndim != 2:
            raise InputError(f"only a matrix has {name}; permute a vector in `generators`")
        for order in _swap_and_cycle(range(x.shape[axis] if wanted else 0)):
            positions = np.arange(x.size).reshape(x.shape).take(order, axis)
            yield f"permuting the {name}", _action(name, x, positions)
    if len(domain := Domain.of(values)) > MAX_INTERCHANGEABLE:
        raise InputError(f"the limit is {MAX_INTERCHANGEABLE:,} interchangeable values")
    for order in _swap_and_cycle(domain):
        yield "permuting the values", _on_values("values", dict(zip(domain, order)))
    for i, given in enumerate(generators):
        yield f"generators[{i}]", _action(f"generators[{i}]", x, given)


def _swap_and_cycle(things: Iterable[int]) -> list[list[int]]:
    """Between them, these two generate every permutation. Of two things they are the same."""
    items = list(things)
    return [items[1::-1] + items[2:], items[1:] + items[:1]][: max(len(items) - 1, 0)]


def _action(name: str, x: Array, given: Generator) -> Action:
    if isinstance(given, Mapping):
        return _on_values(name, given)
    if callable(given):
        return partial(_by_function, name, x, given)
    items = np.array(given, dtype=object).ravel().tolist()
    position = {variable: i for i, variable in enumerate(x.flat)}
    order = [position.get(item, -1) if isinstance(item, Variable) else item for item in items]
    if not all(isinstance(i, int | np.integer) for i in order) or sorted(order) != [*range(x.size)]:
        raise InputError(
            f"{name} must be a dict of values, a function, or a rearrangement of all {x.size} "
            "variables, such as x[::-1], or of their positions"
        )
    return partial(np.take, indices=order, axis=1)


def _on_values(name: str, mapping: Mapping[int, int]) -> Action:
    sources = sorted(require_integer(f"{name}: a value", value) for value in mapping)
    targets = [require_integer(f"{name}: a value", mapping[value]) for value in sources]
    if sorted(targets) != list(Domain.of(sources)):
        raise InputError(f"{name} is no permutation of values: a swap is written {{1: 2, 2: 1}}")

    def apply(solutions: Array) -> Array:
        if not sources:
            return solutions
        at = np.searchsorted(sources, solutions).clip(max=len(sources) - 1)
        return np.where(np.take(sources, at) == solutions, np.take(targets, at), solutions)

    return apply


def _by_function(name: str, x: Array, function: Callable[[Array], Any], solutions: Array) -> Array:
    images = solutions.copy()  # the function may work in place
    for row in images:
        image = np.asarray(function(row.reshape(x.shape)))
        if image.shape != x.shape or image.dtype.kind not in "biu":
            raise InputError(f"{name} must return integers in the shape {x.shape}")
        row[:] = image.ravel()
    return images


MAX_SOLUTIONS = 1_000_000
MAX_ENTRIES = 25_000_000  # solutions times variables


def all_solutions(
    model: Model, x: Array, breaking: Breaking = (), descending: bool = False
) -> Array:
    """The values of x in every solution, one flat row each. The model is left as it is."""
    if isinstance(breaking, str | Method) or callable(breaking):
        model, x = copy.deepcopy((model, x))
        grid = matrix("check_safety", x)
        breaking = method_named(breaking).on(grid, descending, *block_sizes(grid, None, None))
    else:
        model, x, breaking = copy.deepcopy((model, x, flatten(breaking)))
    model.add(breaking)
    model, _, x = model.for_search(None, x)
    cells = vector("the variables", x.ravel())
    limit = min(MAX_SOLUTIONS, MAX_ENTRIES // len(cells))
    stream = search.solutions(model, cells, solution_limit=limit + 1)
    found: Array = np.concatenate([np.empty((0, len(cells)), np.int64), *stream.batches()])
    if len(found) > limit:
        raise InputError(
            f"the model has more than {limit:,} solutions, the limit of a safety check on "
            f"{len(cells):,} variables; try a smaller instance"
        )
    return found


class SolutionClasses:
    """`members` holds the solutions in lex order, and `labels` the class of each.

    Classes are numbered in the order of their least members, whose positions are `least`.
    """

    def __init__(self, model: Model, x: Array, **group: Any) -> None:
        """The group is as for `actions`."""
        symmetries = list(actions(x, **group))
        self._model, self._x = model, x
        found = all_solutions(model, x)
        self._low, self._high = int(found.min(initial=0)), int(found.max(initial=0))
        keys = self._keys_of(found)
        order = np.argsort(keys)
        self._keys, found = keys[order], found[order]
        self.members = found.reshape(len(found), *x.shape)
        moves = [self._move(name, action(found)) for name, action in symmetries]
        self.least, self.labels = np.unique(_least_reached(len(found), moves), return_inverse=True)

    def __len__(self) -> int:
        return len(self.least)

    def satisfying(self, breaking: Breaking, descending: bool = False) -> Array:
        """For each member, whether it remains a solution under these constraints, or a method."""
        kept = np.zeros(len(self.members), dtype=bool)
        kept[self._positions(all_solutions(self._model, self._x, breaking, descending))] = True
        return kept

    def survivors(self, kept: Array) -> Array:
        """For each class, how many of its members are `kept`."""
        return np.bincount(self.labels[kept], minlength=len(self))

    def lost(self, kept: Array) -> Array:
        """The least member of each class that has none `kept`."""
        return np.asarray(self.members[self.least[self.survivors(kept) == 0]])

    def class_of(self, solution: Array) -> Array:
        """For each member, whether it is in the class of this one."""
        (position,) = self._positions(np.reshape(solution, (1, -1)))
        return np.isin(self.labels, self.labels[position] if position >= 0 else ())

    def _keys_of(self, solutions: Array) -> Array:
        """One sortable item for each solution: an integer if that fits, else a string of bytes."""
        base, width = self._high - self._low + 1, solutions.shape[1]
        digits = solutions - self._low
        if width < 63 and base**width < 1 << 63:
            keys: Array = digits @ base ** np.arange(width - 1, -1, -1)
            return keys
        digit = np.min_scalar_type(base).newbyteorder(">")
        return digits.astype(digit, order="C").view(f"V{digit.itemsize * width}").ravel()

    def _positions(self, solutions: Array) -> Array:
        """Where each is among the members; -1 if it is none."""
        keys = self._keys_of(solutions)
        at = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        in_range = ((solutions >= self._low) & (solutions <= self._high)).all(axis=1)
        return np.where(in_range & (self._keys[at] == keys), at, -1)

    def _move(self, name: str, images: Array) -> Array:
        move = self._positions(images)
        for stray in np.flatnonzero(move < 0)[:1]:
            image = images[stray].reshape(self._x.shape)
            raise InputError(
                f"{name} is no symmetry of the model: it maps the solution "
                f"{one_line(self.members[stray])} to {one_line(image)}, which is none "
                "(the model itself must hold no symmetry breaking)"
            )
        if np.bincount(move).max(initial=0) > 1:
            raise InputError(f"{name} is no symmetry: it maps two solutions to the same one")
        return move


def _least_reached(size: int, moves: list[Array]) -> Array:
    """For each position, the least one in its orbit: union-find, a whole array at a time."""
    root = np.arange(size)
    for move in moves:
        while not np.array_equal(root, across := root[move]):
            np.minimum.at(root, np.maximum(root, across), np.minimum(root, across))
            while not np.array_equal(root, above := root[root]):
                root = above
    return root


_SHOWN = 5  # lost classes in the printed summary


@dataclass(frozen=True, eq=False, repr=False)
class Safety(Displayed, Exported):
    """What the breaking constraints did to a model's `solutions`, which fall into `classes`."""

    solutions: int
    classes: int
    kept: int
    lost: Array  # the least member of each class that kept none
    fullest_class: Array  # the kept members of the class that kept most

    _keys = "safe solutions classes kept duplicates lost fullest_class"

    @property
    def safe(self) -> bool:
        return len(self.lost) == 0

    @property
    def duplicates(self) -> int:
        """Kept solutions beyond the first of their class."""
        return self.kept - (self.classes - len(self.lost))

    def _blocks(self) -> list[Block]:
        lines = [
            ("safe", "yes" if self.safe else "no"),
            ("solutions", f"{self.kept} kept of {self.solutions}"),
            ("classes", f"{len(self.lost)} lost of {self.classes}"),
            ("duplicates", str(self.duplicates)),
            *(("lost", one_line(witness)) for witness in self.lost[:_SHOWN]),
        ]
        if len(self.lost) > _SHOWN:
            lines.append(("lost", f"and {len(self.lost) - _SHOWN} more"))
        if self.duplicates:
            lines.append(("both kept", " and ".join(map(one_line, self.fullest_class[:2]))))
        return [Table(lines)]


def check_safety(
    model: Model,
    x: Any,
    breaking: Breaking,
    *,
    rows: bool = False,
    columns: bool = False,
    values: Iterable[int] = (),
    generators: Iterable[Generator] = (),
) -> Safety:
    """Solve the model with and without `breaking`, and compare the classes of x.

    breaking: constraints, or a method: its name, or a function from the matrix to constraints.
    rows, columns: whether those of the matrix x are interchangeable.
    values: the values that are interchangeable.
    generators: any other symmetries. Each is a dict that permutes values, a rearrangement of x
        such as `x[::-1]`, or a function from a solution to its image.

    Nothing is posted on the model. It may have 1,000,000 solutions, with 25,000,000 entries.
    """
    if not isinstance(model, Model):
        raise InputError(f"check_safety: expected a model first, not {model!r}")
    items = list(x) if isinstance(x, Iterable) else [x]
    is_matrix = any(isinstance(item, Iterable) for item in items)
    cells = np.asarray((matrix if is_matrix else vector)("check_safety", items))
    if not cells.size:
        raise InputError("check_safety: expected at least one variable")
    model.require_own("check_safety", cells.flat)
    if isinstance(generators, Mapping) or not isinstance(generators, Iterable):
        raise InputError("generators must be a list of symmetries, even if there is only one")
    values, moves = Domain.of(values), list(generators)
    if not (np.any(rows) or np.any(columns) or len(values) or moves):
        raise InputError("check_safety: state a symmetry, with rows, columns, values or generators")
    group = {"rows": rows, "columns": columns, "values": values, "generators": moves}
    classes = SolutionClasses(model, cells, **group)
    kept = classes.satisfying(breaking)
    fullest = classes.survivors(kept).argmax() if len(classes) else -1
    members = classes.members[kept & (classes.labels == fullest)]
    return Safety(len(classes.members), len(classes), int(kept.sum()), classes.lost(kept), members)
