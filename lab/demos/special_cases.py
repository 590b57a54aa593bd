"""Theorems 4 and 5: two kinds of matrix whose symmetry can be broken completely, and cheaply."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...engine import Array, Constraint, Domain
from ...problems import problem
from ...propagators import all_different, linear
from ...search import propagate
from ...symmetry import count, method_constraints
from ..checking.solution_classes import SolutionClasses, all_solutions
from ..patterns import with_domains
from .result import Verdict
from .screen import Screen
from .tools import initial_domains, verdict_if, whole


def all_different_matrices(screen: Screen) -> Verdict:
    rows = []
    for shape in ((2, 2), (2, 3), (3, 3)):
        model, x = problem("alldiff", *shape)
        classes = SolutionClasses(model, x, rows=True, columns=True)
        kept = classes.satisfying(method_constraints(x, "order1strowcol"))
        doublelex = classes.satisfying(method_constraints(x, "doublelex"))
        exact = np.array_equal(np.flatnonzero(kept), classes.least)
        rows.append((shape, len(classes), kept.sum(), exact, doublelex.sum()))
    screen.say(
        "Order1stRowCol puts the least entry top left, and orders the first row and the first "
        "column. Its inequalities form a tree, so propagating each one is domain consistent."
    )
    screen.tabulate(
        "sizes",
        rows,
        shape="shape",
        classes="classes",
        order1strowcol="Order1stRowCol",
        only_leaders="just the leaders",
        doublelex="DoubleLex",
    )
    screen.say(
        "The theorem does not cover AllDifferent. Even beside a domain consistent one, a value "
        "that is in no solution can remain:"
    )
    model, x = with_domains([[(0, 2), 3], [(1, 4), (1, 4)]])
    model.add(all_different(x.ravel()), method_constraints(x, "order1strowcol"))
    left = propagate(model)[x]
    supported = np.fromiter(map(Domain.of, all_solutions(model, x).T), object).reshape(x.shape)
    screen.draw(
        left != supported,
        domains=("domains", initial_domains(x)),
        propagated=("after propagation", left),
        supported=("in some solution", supported),
    )
    return verdict_if(all(row[3] for row in rows) and (left != supported).any(), "holds")


def function_matrices(screen: Screen) -> Verdict:
    rows, witnesses = [], []
    for shape in ((1, 2), (4, 3), (6, 4)):
        model, x = problem("function", *shape)
        classes = SolutionClasses(model, x, rows=True, columns=True)
        corrected = classes.satisfying(method_constraints(x, "doublelex-colsum"))
        printed = classes.satisfying([method_constraints(x, "doublelex"), _falling_sums(x)])
        exact = np.array_equal(np.flatnonzero(corrected), classes.least)
        rows.append((shape, len(classes), printed.sum(), corrected.sum(), exact))
        witnesses.append(
            classes.members[corrected & (classes.survivors(printed) == 0)[classes.labels]]
        )
    screen.say(
        "Each row has one 1. The paper joins ascending lex order with decreasing column sums, and "
        "that loses classes. With non-decreasing sums, exactly the leaders remain."
    )
    screen.tabulate(
        "sizes",
        rows,
        shape="shape",
        classes="classes",
        as_printed="kept as printed",
        corrected="kept once corrected",
        only_leaders="just the leaders",
    )
    screen.draw(**{f"lost_{i}": (f"lost class {i}", m) for i, m in enumerate(witnesses[1], 1)})
    model, _ = problem("function", 20, 20, symmetry="doublelex-colsum")
    result = whole(count(model))
    screen.say(
        "Once corrected the theorem holds. The classes are the partitions of the number of rows "
        "into at most as many parts as there are columns. At 20 x 20 the search finds "
        "{partitions} of them with {failures} failures, as domain consistency promises.",
        partitions=result.solutions,
        failures=result.failures,
    )
    confirmed = all(kept < classes and exact for _, classes, kept, _, exact in rows)
    return verdict_if(confirmed and not result.failures, "false as printed")


def _falling_sums(x: Array) -> Iterator[Constraint]:
    for left, right in pairwise(x.T):
        yield linear([*left, *right], ">=", 0, [1] * len(left) + [-1] * len(right))
