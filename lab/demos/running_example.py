"""The EFPA solution that the paper follows, and Theorem 1's check for leaders."""

from itertools import permutations

import numpy as np

from ...engine import Array
from ...problems import efpa, unconstrained
from ...symmetry import is_leader, method_constraints
from ..checking.solution_classes import SolutionClasses
from .result import Verdict
from .screen import Screen
from .tools import grid, sorted_rows, verdict_if

_A = grid("021201 / 022110 / 010212 / 001122")


def running_example(screen: Screen) -> Verdict:
    b, c = sorted_rows(_A), sorted_rows(_A.T).T
    model, x = efpa(3, 2, 4, 4)
    classes = SolutionClasses(model, x, rows=True, columns=True)
    in_class = classes.labels == classes.label(_A)
    kept = classes.members[in_class & classes.satisfying(method_constraints(x, "doublelex"))]
    (leader,) = (member for member in kept if is_leader(member))
    screen.draw(
        a=("(a)", _A),
        b=("(b) rows sorted", b),
        c=("(c) columns sorted", c),
        leader=("the leader", leader),
    )
    screen.say(
        "The class of (a) has {members} members, and {doublelex} of them satisfy DoubleLex: (b), "
        "(c) and the leader. So DoubleLex does leave duplicates.",
        members=in_class.sum(),
        doublelex=len(kept),
    )
    screen.say(
        "The paper says that the lex-leader constraint removes (a) and (b), which suggests that "
        "(c) is the leader. It is not: the constraint removes (c) too."
    )
    swapped = np.array([0, 2, 1])[_A]
    same_class = classes.label(swapped) == classes.label(_A)
    screen.say(
        "To show value symmetry, the paper swaps 1 and 2 in (a) and gets {d}. Rows and columns "
        "alone already lead there, so that matrix is a poor test of value symmetry breaking.",
        d=swapped,
    )
    as_said = sorted(m.tolist() for m in (b, c, leader)) == kept.tolist()
    return verdict_if(as_said and same_class, "holds, with corrections")


def leader_check(screen: Screen) -> Verdict:
    rows, witnesses = [], []
    for size in ((2, 2, 2), (2, 3, 2), (3, 3, 2)):
        classes = SolutionClasses(*unconstrained(*size), rows=True, columns=True)
        leaders = [i for i, member in enumerate(classes.members) if is_leader(member)]
        printed = [i for i, member in enumerate(classes.members) if _passes_as_printed(member)]
        wrong = sorted(set(printed) - set(leaders))
        rows.append((size, len(classes), leaders == classes.least.tolist(), len(wrong)))
        witnesses += [classes.members[[i, classes.least[classes.labels[i]]]] for i in wrong]
    screen.say(
        "For one order of the rows, sorting the columns gives the least matrix. So a matrix is the "
        "leader if no order of its rows, with the columns sorted, is smaller. The proof tries the "
        "n! - 1 orders other than the identity. The identity is needed too:"
    )
    accepted, leader = witnesses[0]
    screen.draw(accepted=("accepted as printed", accepted), leader=("its leader", leader))
    screen.tabulate(
        "sizes",
        rows,
        size="rows x columns x values",
        classes="classes",
        corrected_is_exact="n! orders accept just the leaders",
        wrongly_accepted="n! - 1 orders wrongly accept",
    )
    return verdict_if(all(exact for _, _, exact, _ in rows), "holds, with corrections")


def _passes_as_printed(entries: Array) -> bool:
    _identity, *others = permutations(entries)
    return all(entries.tolist() <= sorted_rows(np.transpose(rows)).T.tolist() for rows in others)
