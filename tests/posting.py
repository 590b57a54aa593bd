"""Posts constraints as users do, for comparison with predicates that share nothing with them."""

import lexleader as ll

BILLION = 10**9


def found(model, xs):
    rows = [tuple(row) for row in ll.solutions(model, xs)]
    assert len(rows) == len(set(rows))
    return set(rows)


def posted(domains, post):
    model = ll.Model()
    xs = [model.variable(domain) for domain in domains]
    model.add(post(*xs))
    return model, xs


def closure(domains, post):
    """The runs of each domain at the root, or None."""
    model, xs = posted(domains, post)
    root = ll.propagate(model)
    return None if root.failed else [list(root[x].runs) for x in xs]
