"""The families of Theorems 2 and 8, in which one class keeps very many members."""

import math
from collections.abc import Callable

import numpy as np

from ...engine import Array, flatten
from ...problems import unconstrained
from ...propagators import count_equal, linear, scalar_product
from ...symmetry import Model, count, method_constraints
from ..checking.solution_classes import all_solutions
from .result import Verdict
from .screen import Screen
from .tools import all_solutions_obey, initial_domains, verdict_if, whole

Build = Callable[[int], tuple[Model, Array]]
_LISTED = 7  # the table has every n up to this one, and the n that was asked for


def doublelex_worst_case(screen: Screen, n: int) -> Verdict:
    _, x = _block_family(n)
    screen.say(
        "The model asks for 3n ones in a 2n x 2n matrix, one or two in each line. In the family "
        "for n = {n}, the bottom right block is any permutation matrix. All are in one class.",
        n=n,
    )
    free = np.zeros(x.shape, dtype=bool)
    free[n:, n:] = True
    screen.draw(free, family=("the family", initial_domains(x)))
    rows, confirmed = [], True
    for k in _sizes(n):
        size, obeyed = _family_size(_block_family, k, "doublelex", math.factorial(k))
        confirmed &= obeyed
        members = _count(_block_class, k, "doublelex") if k <= 5 else None
        full = whole(count(_broken(_sparse_model, k, "doublelex"), classes=True)) if k < 5 else None
        rows.append((k, size, obeyed, members, full and full.solutions, full and full.classes))
    screen.tabulate(
        "sizes",
        rows,
        n="n",
        family="family: n!",
        all_kept="DoubleLex keeps all",
        class_members="DoubleLex members of that class",
        solutions="DoubleLex solutions of the model",
        classes="classes of the model",
    )
    screen.say(
        "The n! is a lower bound: the class has other DoubleLex members, (2n - 1)!! in all for "
        "each n counted here." + _how_counted(n)
    )
    confirmed &= all(row[3] in (None, math.prod(range(1, 2 * row[0], 2))) for row in rows)
    return verdict_if(confirmed, "holds")


def snakelex_worst_case(screen: Screen, n: int) -> Verdict:
    _, x = _snake_family(n)
    screen.say(
        "The family for n = {n} is a permutation matrix, and one more column with any n ones. All "
        "these are in one class. Going down, the rows have their 1 in columns 2, 4, ..., 2n and "
        "then 2n - 1, ..., 3, 1; the paper's picture has a stray row of zeros.",
        n=n,
    )
    screen.draw(np.arange(2 * n + 1) == 2 * n, family=("the family", initial_domains(x)))
    rows, confirmed = [], True
    for k in _sizes(n):
        size, obeyed = _family_size(_snake_family, k, "snakelex-c", math.comb(2 * k, k))
        members = _count(_snake_class, k, "snakelex-c") if k <= 4 else None
        confirmed &= obeyed and members in (None, size)
        rows.append((k, size, obeyed, members))
    screen.tabulate(
        "sizes",
        rows,
        n="n",
        family="family: C(2n,n)",
        all_kept="SnakeLex keeps all",
        class_members="SnakeLex members of that class",
    )
    model, x = _snake_family(2)
    model.add(method_constraints(x, "snakelex-c"))
    screen.say(
        "For n = 2 the paper lists four last columns. There are {count}: {last_columns}. The count "
        "grows as 4^n / sqrt(n), which the theorem means as a lower bound too, though it writes O."
        + _how_counted(n),
        last_columns=(columns := list(all_solutions(model, x[:, -1]))),
        count=len(columns),
    )
    return verdict_if(confirmed, "holds, with corrections")


def _sizes(n: int) -> list[int]:
    return [*range(2, min(n - 1, _LISTED) + 1), n]


def _how_counted(n: int) -> str:
    if n <= _LISTED:
        return ""
    return (
        f" Past n = {_LISTED} the family's size comes from the formula, and the solver proves that "
        "all are kept, by refuting the negation of each lex constraint. A dash was not counted."
    )


def _family_size(build: Build, n: int, method: str, formula: int) -> tuple[int, bool]:
    """The members of a family, and whether the method keeps them all."""
    model, x = build(n)
    if n > _LISTED:
        return formula, all_solutions_obey(model, flatten(method_constraints(x, method)))
    size = whole(count(model)).solutions
    return size, _count(build, n, method) == size == formula


def _broken(build: Build, n: int, method: str) -> Model:
    model, x = build(n)
    model.break_symmetry(x, method, unsafe=True)  # the family is only a part of each class
    return model


def _count(build: Build, n: int, method: str) -> int:
    return whole(count(_broken(build, n, method))).solutions


def _block_family(n: int) -> tuple[Model, Array]:
    model = Model()
    block = model.matrix(n, n, range(2))
    model.add(count_equal(line, 1, 1) for line in (*block, *block.T))
    mirror = np.eye(n, dtype=int)[::-1]
    return model, np.block([[0 * mirror, mirror], [mirror, block]])


def _sparse_model(n: int) -> tuple[Model, Array]:
    model, x = unconstrained(2 * n, 2 * n, 2)
    model.add(count_equal(x.ravel(), 1, 3 * n))
    model.add(count_equal(line, 1, range(1, 3)) for line in (*x, *x.T))
    return model, x


def _block_class(n: int) -> tuple[Model, Array]:
    """Read as a graph on rows and columns, a member is n paths of three edges.

    That is so exactly if each line meets one crossing line that has two ones.
    """
    model, x = unconstrained(2 * n, 2 * n, 2)
    for lines in (x, x.T):
        has_two = model.vector(2 * n, range(2), auxiliary=True)
        model.add(count_equal(has_two, 1, n))
        model.add(
            linear([*line, two], "==", 1, [1] * 2 * n + [-1]) for line, two in zip(lines, has_two)
        )
        model.add(scalar_product(crossing, has_two, 1) for crossing in lines.T)
    return model, x


def _snake_family(n: int) -> tuple[Model, Array]:
    model = Model()
    last = model.vector(2 * n, range(2))
    model.add(count_equal(last, 1, n))
    ones = [*range(1, 2 * n, 2), *range(2 * n - 2, -1, -2)]
    return model, np.column_stack([np.eye(2 * n, dtype=int)[ones], last])


def _snake_class(n: int) -> tuple[Model, Array]:
    """One column has n ones, and the others form a permutation matrix."""
    model, x = unconstrained(2 * n, 2 * n + 1, 2)
    single = model.vector(2 * n + 1, range(2), auxiliary=True)
    model.add(count_equal(single, 0, 1))
    weights = [1] * 2 * n + [n - 1]
    model.add(linear([*column, one], "==", n, weights) for column, one in zip(x.T, single))
    model.add([scalar_product(row, single, 1), count_equal(row, 1, range(1, 3))] for row in x)
    return model, x
