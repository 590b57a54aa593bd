"""Posts constraints as users do, for comparison with predicates that share nothing with them."""

import operator

import small_solver as ll
from oracles import brute_force

BILLION = 10**9
RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
}


def found(model, xs, **options):
    rows = [tuple(row) for row in ll.solutions(model, xs, **options)]
    assert len(rows) == len(set(rows))
    return set(rows)


def posted(domains, post):
    model = ll.Model()
    xs = [model.variable(domain) for domain in domains]
    model.add(post(*xs))
    return model, xs


def assert_solutions(domains, post, predicate):
    model, xs = posted(domains, post)
    assert found(model, xs) == brute_force(xs, predicate) != set()


def closure(domains, post):
    """The runs of each domain at the root, or None."""
    model, xs = posted(domains, post)
    root = ll.propagate(model)
    return None if root.failed else [list(root[x].runs) for x in xs]
