"""Interchangeable values beside interchangeable rows and columns."""

from itertools import combinations, permutations, product

import numpy as np

from ...engine import Array
from ...problems import efpa, unconstrained
from ...propagators import dual_precedence, value_precedence
from ...search import LINEARISATIONS, linearise, propagate
from ...symmetry import count, method_constraints
from ..checking.safety import check_safety
from ..checking.solution_classes import SolutionClasses, all_solutions
from ..display import bracketed
from ..patterns import with_domains
from .result import Verdict
from .screen import Screen
from .tools import initial_domains, verdict_if, whole

_ORDERINGS = {
    "lex-leader": ("lexleader", False),
    "DoubleLex": ("doublelex", False),
    "column SnakeLex": ("snakelex-c", False),
    "row SnakeLex": ("snakelex-r", False),
    "descending DoubleLex": ("doublelex", True),
}
_SIZES = ((1, 2, 2), (2, 3, 4), (3, 2, 4), (2, 4, 4), (4, 2, 4), (3, 3, 3), (3, 3, 4))


def efpa_values(screen: Screen) -> Verdict:
    rows, witnesses, first_row_fixed = [], [], True
    for params in ((3, 1, 2, 2), (3, 3, 2, 3), (3, 2, 4, 4), (4, 3, 3, 3), (3, 3, 4, 5)):
        model, x = efpa(*params)
        model.break_symmetry(x, "doublelex")
        kept = all_solutions(model, x).reshape(-1, *x.shape)
        first_row_fixed &= bool((kept[:, 0] == kept[0, 0]).all())
        merged: dict[tuple[int, ...], set[tuple[int, ...]]] = {}
        for leader in {_leader(solution) for solution in kept}:
            images = (np.take(p, leader).reshape(x.shape) for p in permutations(range(params[0])))
            merged.setdefault(min(map(_leader, images)), set()).add(leader)
        rows.append((bracketed(params), len(kept), sum(map(len, merged.values())), len(merged)))
        witnesses += [
            np.reshape(sorted(leaders)[:2], (2, *x.shape))
            for _, leaders in sorted(merged.items())
            if len(leaders) > 1
        ]
    screen.say(
        "DoubleLex does fix the first row, so permuting the values alone never maps one of its "
        "solutions to another. Permuting them and then sorting the rows and columns again does:"
    )
    screen.tabulate(
        "sizes",
        rows,
        params="(q,lambda,d,v)",
        doublelex="DoubleLex solutions",
        classes="row and column classes",
        value_classes="row, column and value classes",
    )
    first, second = witnesses[0]
    swapped = {
        (a, b): np.select([first == a, first == b], [b, a], first)
        for a, b in combinations(range(3), 2)
    }
    swap = next(pair for pair, image in swapped.items() if _leader(image) == _leader(second))
    screen.say(
        "In the first instance these two both satisfy DoubleLex, and no permutation of rows and "
        "columns connects them. Yet swapping the values {swap} takes the first into the class "
        "of the second.",
        swap=list(swap),
    )
    screen.draw(first=("first", first), second=("second", second))
    return verdict_if(first_row_fixed, "false as printed")


def _leader(entries: Array) -> tuple[int, ...]:
    """By Theorem 1: the least, over all orders of the rows, once the columns are sorted."""
    images = (zip(*sorted(zip(*rows))) for rows in permutations(entries.tolist()))
    return min(sum(image, ()) for image in images)


def precedence(screen: Screen) -> Verdict:
    witnesses: dict[tuple[str, str], Array] = {}
    for size in _SIZES:
        model, x = unconstrained(*size)
        values = range(size[2])
        classes = SolutionClasses(model, x, rows=True, columns=True, values=values)
        ordered = {
            name: classes.satisfying(method_constraints(x, method, descending=descending))
            for name, (method, descending) in _ORDERINGS.items()
        }
        preceding = {
            order: classes.satisfying(value_precedence(linearise(x, order), values))
            for order in LINEARISATIONS
        }
        for name, order in product(ordered, preceding):
            for witness in classes.lost(ordered[name] & preceding[order])[:1]:
                witnesses.setdefault((name, order), witness)
    lost = classes.lost(ordered["lex-leader"] & preceding["column-wise"])
    in_class = classes.labels == classes.label(lost[0])
    screen.say(
        "With column-wise precedence, the lex-leader constraint loses {lost} of the {classes} "
        "classes of size {size}. Here are all the leaders of one; read by columns, each shows a "
        "value too early.",
        lost=len(lost),
        classes=len(classes),
        size=size,
    )
    leaders = classes.members[in_class & ordered["lex-leader"]]
    screen.draw(**{f"leader_{i}": (f"leader {i}", m) for i, m in enumerate(leaders, 1)})
    screen.say(
        "Each entry below is a member of a class that is lost with ascending precedence in that "
        "order. A dash means that none is lost at sizes {sizes}.",
        sizes=list(_SIZES),
    )
    screen.tabulate(
        "witnesses",
        [(name, *(witnesses.get((name, order)) for order in LINEARISATIONS)) for name in ordered],
        ordering="ordering",
        **{order.replace("-", "_"): order for order in LINEARISATIONS},
    )
    model, x = unconstrained(1, 3, 3)
    model.add(value_precedence(x[0], range(3)))
    screen.say(
        "The definition is misprinted too. For i < j it must read: if j occurs, i occurs earlier. "
        "That leaves {vectors} vectors of three cells on three values; the printed one leaves "
        "{vectors_as_printed}.",
        vectors=whole(count(model)).solutions,
        vectors_as_printed=sum(map(_precedes_as_printed, product(range(3), repeat=3))),
    )
    return verdict_if(("lex-leader", "row-wise") not in witnesses, "false as printed")


def _precedes_as_printed(vector: tuple[int, ...]) -> bool:
    """If i occurs, then it does so before any greater j."""
    firsts = list(dict.fromkeys(vector))
    return firsts == sorted(firsts)


def related_work(screen: Screen) -> Verdict:
    rows = []
    for size in ((3, 3, 2), (4, 4, 2), (3, 3, 3)):
        model, x = unconstrained(*size)
        classes = SolutionClasses(model, x, rows=True, columns=True)
        methods = ("doublelex", "all-perm", "multiset")
        kept = [classes.satisfying(method_constraints(x, method)) for method in methods]
        safe = not any(len(classes.lost(mask)) for mask in kept)
        rows.append((size, len(classes), *(mask.sum() for mask in kept), safe))
    screen.tabulate(
        "sizes",
        rows,
        size="rows x columns x values",
        classes="classes",
        doublelex="DoubleLex",
        all_perm="DoubleLex and all-perm",
        multiset="lex rows, multiset columns",
        safe="all safe",
    )
    model, x = unconstrained(2, 2, 3)
    both = [method_constraints(x, method) for method in ("doublelex", "multiset")]
    screen.say(
        "Multiset order replaces the lex order of the columns. On top of it, it loses the class "
        "of {lost_with_both}.",
        lost_with_both=check_safety(model, x, both, rows=True, columns=True).lost[0],
    )
    screen.say(
        "Value precedence can also be posted as a lex chain on a 0/1 channel, but that propagates "
        "less than the dedicated constraint:"
    )
    left = []
    for post in (dual_precedence, value_precedence):
        model, x = with_domains([[(0, 1), 0]])
        model.add(post(x[0], range(2)))
        left.append(propagate(model)[x])
    screen.draw(
        left[0] != left[1],
        domains=("domains", initial_domains(x)),
        channel=("0/1 channel", left[0]),
        precedence=("precedence", left[1]),
    )
    return verdict_if(all(row[-1] for row in rows) and (left[0] != left[1]).any(), "holds")
