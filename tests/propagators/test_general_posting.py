"""The general constraints as users post them, against predicates that share nothing with them."""

import itertools
import math
import random

import numpy as np
import pytest
from oracles import brute_force

import lexleader as ll
from lexleader.lab.checking.harness import Case
from lexleader.propagators.algorithms import automaton
from lexleader.propagators.posting.examples import EXAMPLES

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


def precedes(word, values):
    seen = list(dict.fromkeys(v for v in word if v in values))
    return seen == list(values[: len(seen)])


ENDS_IN_TWO = ll.Automaton.from_table([[0, 1], [0, 1]], 0, [1], alphabet=[-1, 2])
ROWS = [(1, 1, 1), (1, 1, 2), (1, 2, 1), (2, 3, 1), (3, 1, 4), (4, 3, 2), (1, 2, 1), (9, 9, 9)]
CASES = {
    "chain with repeats and constants": (
        [range(3)] * 3,
        lambda a, b, c: ll.lex_chain([[a, b, 1], [b, a, c], [c, 1, a]], strict=True),
        lambda a, b, c: [a, b, 1] < [b, a, c] < [c, 1, a],
    ),
    "descending chain": (
        [range(-1, 2)] * 4,
        lambda a, b, c, d: ll.lex_chain(iter([(a, b), (0, 0), (c, d)]), descending=True),
        lambda a, b, c, d: (a, b) >= (0, 0) >= (c, d),
    ),
    "distinct with holes": (
        [[1, 5], [1, 5], [1, 3, 5], range(1, 6), [2, 3, 4, 7]],
        lambda *xs: ll.all_different(xs),
        lambda *xs: len(set(xs)) == 5,
    ),
    "distinct and spread, with a constant": (
        [[-BILLION, 0, 7, BILLION]] * 3,
        lambda *xs: ll.all_different([*xs, 7]),
        lambda *xs: len({*xs, 7}) == 4,
    ),
    "distinct by value": (
        [range(-2, 2)] * 3,
        lambda *xs: ll.all_different([0, *xs], strength="value"),
        lambda *xs: len({*xs, 0}) == 4,
    ),
    "table with a repeat": (
        [range(1, 5)] * 2,
        lambda a, b: ll.table([a, b, a], ROWS),
        lambda a, b: (a, b, a) in ROWS,
    ),
    "table from a set, with a constant": (
        [range(1, 5)] * 2,
        lambda a, b: ll.table([a, 1, b], set(ROWS)),
        lambda a, b: (a, 1, b) in ROWS,
    ),
    "element partly out of range": (
        [range(-2, 8), range(-1, 6)],
        lambda i, v: ll.element(i, np.array([5, -1, 5, 2]), v, first=1),
        lambda i, v: 1 <= i <= 4 and [5, -1, 5, 2][i - 1] == v,
    ),
    "element of huge constants": (
        [range(4), range(-1, 6)],
        lambda i, v: ll.element(i, [2**62, 3, -(2**62)], v),
        lambda i, v: (i, v) == (1, 3),
    ),
    "element whose index is its result": (
        [range(5)],
        lambda i: ll.element(i, [1, 0, 2, 4, 3], i),
        lambda i: i == 2,
    ),
    "element with the index in the array": (
        [range(-1, 4)] * 3,
        lambda i, a, v: ll.element(i, [a, i, 3, v], v),
        lambda i, a, v: i >= 0 and [a, i, 3, v][i] == v,
    ),
    "regular with a repeat and a constant": (
        [range(-1, 3)] * 2,
        lambda a, b: ll.regular([a, -1, b, a], ENDS_IN_TWO),
        lambda a, b: a == 2 and b in (-1, 2),
    ),
    "regular on one variable": (
        [range(-BILLION, -BILLION + 2), range(-1, 3)],
        lambda _, a: ll.regular([a], ENDS_IN_TWO),
        lambda _, a: a == 2,
    ),
}
for form in (ll.value_precedence, ll.dual_precedence):
    CASES[f"{form.__name__} of more values than places"] = (
        [range(1, 7)] * 3,
        lambda *xs, form=form: form(xs, [2, 4, 1, 5, 3]),
        lambda *xs: precedes(xs, [2, 4, 1, 5, 3]),
    )
    CASES[f"{form.__name__} with a repeat and a constant"] = (
        [range(-3, 1)] * 3,
        lambda a, b, c, form=form: form([a, b, a, -3, c], [-1, -3]),
        lambda a, b, c: precedes([a, b, a, -3, c], [-1, -3]),
    )


@pytest.mark.parametrize("name", CASES)
def test_solutions(name):
    domains, post, predicate = CASES[name]
    model, xs = posted(domains, post)
    assert found(model, xs) == brute_force(xs, predicate) != set()


@pytest.mark.parametrize(
    ("post", "satisfiable"),
    [
        (lambda x: ll.lex_chain([]), True),
        (lambda x: ll.lex_chain([[x]], strict=True), True),
        (lambda x: ll.lex_chain([[], []]), True),
        (lambda x: ll.lex_chain([[], []], strict=True), False),
        (lambda x: ll.lex_chain([[x], [x]], strict=True), False),
        (lambda x: ll.lex_chain([[1, 2], [1, 1]]), False),
        (lambda x: ll.all_different([]), True),
        (lambda x: ll.all_different([x, x]), False),
        (lambda x: ll.all_different([4, x, 4]), False),
        (lambda x: ll.table([], [()]), True),
        (lambda x: ll.table([], []), False),
        (lambda x: ll.table([x], []), False),
        (lambda x: ll.table([1, 2], [(1, 2)]), True),
        (lambda x: ll.element(x, [], 0), False),
        (lambda x: ll.element(x, [0, 0], 0, first=3), False),
        (lambda x: ll.element(x, [x, x], x, first=-(2**62)), False),
        (lambda x: ll.element(1, [0, x], x), True),
        (lambda x: ll.regular([], ENDS_IN_TWO), False),
        (lambda x: ll.regular([], ll.Automaton.from_table({}, "only", ["only"])), True),
        (lambda x: ll.regular([x, x], ll.Automaton.from_table({}, "only", ["only"])), False),
        (lambda x: ll.regular([-1, 2], ENDS_IN_TWO), True),
        (lambda x: ll.value_precedence([], [1, 2]), True),
        (lambda x: ll.value_precedence([x], []), True),
        (lambda x: ll.dual_precedence([], [1, 2]), True),
        (lambda x: ll.dual_precedence([2, 1], [1, 2]), False),
        (lambda x: ll.partitioned_precedence([], [[0, 1], [2, 3]]), True),
        (lambda x: ll.partitioned_precedence([x], []), True),
        (lambda x: ll.puget([], [[1, 0]]), True),
        (lambda x: ll.puget([1, 0], [[1, 0]]), False),
        (lambda x: ll.puget([x], [{5: 6, 6: 5}], surjective=True), False),
        (lambda x: ll.lex_leader([], [[]]), True),
        (lambda x: ll.lex_leader([x, x], [[1, 0]]), True),
    ],
)
def test_degenerate_arguments(post, satisfiable):
    model, _ = posted([range(3)], post)
    assert ll.count(model).solutions == 3 * satisfiable


@pytest.mark.parametrize("name", ["table", "regular"])
def test_the_ground_predicate_of_a_compiled_form(name):
    for seed in range(60):
        case = Case.draw(EXAMPLES[name], seed)
        (constraint,) = case.model.constraints
        for values in itertools.islice(itertools.product(*(x.domain for x in case.variables)), 20):
            at = dict(zip(case.variables, values))
            assert constraint.holds(at) == case.holds(at)


def test_a_billion_values_each():
    wide, top = range(BILLION), BILLION - 1
    assert closure([[5, top], [5, top], wide], lambda *xs: ll.all_different(xs))[2] == [
        (0, 4),
        (6, top - 1),
    ]
    assert closure([wide] * 2, lambda a, b: ll.lex_chain([[0, top - 1], [a, b], [1, 2]])) == [
        [(0, 1)],
        [(0, 2), (top - 1, top)],
    ]
    assert closure([wide] * 2, lambda *xs: ll.table(xs, [(3, top), (70, 0), (-1, 5)])) == [
        [(3, 3), (70, 70)],
        [(0, 0), (top, top)],
    ]
    assert closure([wide] * 2, lambda i, v: ll.element(i, [top, -4, 9], v)) == [
        [(0, 0), (2, 2)],
        [(9, 9), (top, top)],
    ]
    items = [wide, range(10, 10**6), range(10**8, 2 * BILLION), wide]
    assert closure(items, lambda i, a, b, v: ll.element(i, [a, b], v))[3] == [
        (10, 10**6 - 1),
        (10**8, top),
    ]
    assert closure([wide] * 2, lambda *xs: ll.regular(xs, ENDS_IN_TWO)) == [[(2, 2)]] * 2
    assert closure([wide] * 2, lambda *xs: ll.value_precedence(xs, range(1, 10**5))) == [
        [(0, 1), (10**5, top)],
        [(0, 2), (10**5, top)],
    ]
    assert closure([wide, [7]], lambda *xs: ll.partitioned_precedence(xs, [[top, 7], [1, 2]])) == [
        [(top, top)],
        [(7, 7)],
    ]


def test_element_keeps_exactly_the_union_of_ragged_domains():
    chance = random.Random(0)

    def ragged():
        starts = (chance.randrange(-200, 200) for _ in range(chance.randint(1, 5)))
        return {v for s in starts for v in range(s, s + chance.choice((1, 3, 40, 63, 64, 150)))}

    for _ in range(150):
        result, *items = (ragged() for _ in range(chance.randint(3, 5)))
        model, (i, v, *_) = posted([range(9), result, *items], lambda i, v, *a: ll.element(i, a, v))
        root = ll.propagate(model)
        assert set(root[v]) == result & set().union(*items)
        assert set(root[i]) == {k for k, item in enumerate(items) if item & result}


def has_matching(domains):
    owner = {}

    def place(i, tried):
        for value in domains[i]:
            if value not in tried:
                tried.add(value)
                if value not in owner or place(owner[value], tried):
                    owner[value] = i
                    return True
        return False

    return all(place(i, set()) for i in range(len(domains)))


@pytest.mark.parametrize(("size", "gap"), [(12, 1), (12, 1000), (30, 2), (62, 1), (70, 1)])
def test_all_different_keeps_exactly_the_values_of_some_matching(size, gap):
    chance, outcomes = random.Random(size), set()
    for _ in range(600 // size):
        values = range(0, (size + chance.randint(0, 1)) * gap, gap)
        planted = chance.sample(values, size)
        planted[0] = planted[chance.randint(0, 1)]
        domains = [{v, *chance.sample(values, chance.choice((1, 1, 2, 3)))} for v in planted]
        model, xs = posted(domains, lambda *xs: ll.all_different(xs))
        expected = [
            {v for v in domain if has_matching([*domains[:i], {v}, *domains[i + 1 :]])}
            for i, domain in enumerate(domains)
        ]
        assert [set(domain) for domain in ll.propagate(model)[xs]] == expected
        outcomes.add(expected == domains)
    assert False in outcomes


@pytest.mark.parametrize("gap", [1, 100])
def test_all_different_searches_without_failing_and_sees_pigeonholes(gap):
    # Permutations that move nothing further than one place: a Fibonacci number.
    near = [[gap * j for j in (i - 1, i, i + 1) if 0 <= j < 20] for i in range(20)]
    result = ll.count(posted(near, lambda *xs: ll.all_different(xs))[0])
    assert (result.solutions, result.failures) == (10946, 0)
    for holes in (5, 63, 200):
        pigeons = [range(0, holes * gap, gap)] * (holes + 1)
        assert closure(pigeons, lambda *xs: ll.all_different(xs)) is None


@pytest.mark.parametrize("strength", ["domain", "value"])
def test_latin_squares(strength):
    model = ll.Model()
    x = model.matrix(4, 4, range(4))
    model.add(ll.all_different(line, strength=strength) for line in (*x, *x.T))
    assert ll.count(model).solutions == 576


@pytest.mark.parametrize(("values", "form"), [(12, "table"), (3000, "sparse_table")])
def test_joined_tables_of_many_tuples(values, form):
    chance = random.Random(values)
    first, second = (
        {tuple(chance.randrange(values) for _ in range(3)) for _ in range(1500)} for _ in range(2)
    )
    model = ll.Model()
    xs = model.vector(5, range(values))
    model.add(ll.table(xs[:3], first), ll.table(xs[2:], second))
    assert {c.propagator.name for c in model.constraints} == {form}
    joined = {(*a, *b[1:]) for a in first for b in second if a[2] == b[0]}
    assert found(model, xs) == joined
    assert ll.count(model).failures == 0  # two tables that share one variable form a tree
    for values in (min(first), (0, 0, 0)):
        assert model.constraints[0].holds(dict(zip(xs, values))) == (values in first)


def test_three_forms_of_one_automaton():
    rows = [[1, None], [0, 1]]  # no 7 after an even number of 5s
    forms = [
        ll.Automaton.from_table(rows, 0, [0], alphabet=[5, 7]),
        ll.Automaton.from_table({("e", 5): "o", ("o", 5): "e", ("o", 7): "o"}, "e", ["e"]),
        ll.Automaton.from_function(
            0, lambda n, s: n + 1 if s == 5 else n if n % 2 else None, [5, 7], lambda n: n % 2 == 0
        ),
    ]
    words = list(itertools.product(range(5, 8), repeat=5))
    expected = {
        w
        for w in words
        if w.count(5) % 2 == 0 == w.count(6)
        and all(w[:i].count(5) % 2 for i in range(5) if w[i] == 7)
    }
    for form in forms:
        assert found(*posted([range(5, 8)] * 5, lambda *xs, a=form: ll.regular(xs, a))) == expected
        assert set(filter(form.accepts, words)) == expected


def test_regular_counts_the_paths_of_a_larger_automaton_without_failing():
    chance = random.Random(2)
    rows = [[chance.choice([-1, *range(40)]) for _ in range(3)] for _ in range(40)]
    domains = [chance.sample(range(3), chance.randint(2, 3)) for _ in range(14)]
    paths = [int(q < 3) for q in range(40)]
    for domain in reversed(domains):
        paths = [sum(paths[row[s]] for s in domain if row[s] >= 0) for row in rows]
    model, xs = posted(
        domains, lambda *xs: ll.regular(xs, ll.Automaton.from_table(rows, 0, range(3)))
    )
    result = ll.count(model, order=chance.sample(xs, len(xs)))
    assert (result.solutions, result.failures) == (paths[0], 0)
    assert paths[0] > 1000


def test_only_reachable_states_are_asked_about(monkeypatch):
    asked = set()

    def add(total, symbol):
        asked.add(total)
        return total + symbol

    sums = ll.Automaton.from_function(0, add, [0, 1, 1000], [3])
    model, xs = posted([range(2)] * 6, lambda *xs: ll.regular(xs, sums))
    assert ll.count(model).solutions == math.comb(6, 3)
    assert asked == set(range(6))
    monkeypatch.setattr(automaton, "MAX_STATES", 20)
    with pytest.raises(ll.InputError, match="20 reachable states"):
        ll.regular([*xs] * 9, sums)


def test_the_dual_channel_prunes_less_than_precedence():
    two, three = [[0, 1], [0]], [[0, 1], [0], [2, 3]]
    assert closure(two, lambda *xs: ll.dual_precedence(xs, range(2)))[0] == [(0, 1)]
    assert closure(two, lambda *xs: ll.value_precedence(xs, range(2)))[0] == [(0, 0)]
    assert closure(three, lambda *xs: ll.dual_precedence(xs, range(4))) is not None
    assert closure(three, lambda *xs: ll.value_precedence(xs, range(4))) is None


def test_a_chain_prunes_more_than_its_pairs():
    domains, values = [[0], [0, 1], [0, 2], [2, 3]], range(4)
    pairs = list(itertools.combinations(values, 2))
    assert closure(domains, lambda *xs: [ll.value_precedence(xs, p) for p in pairs])[1] == [(0, 1)]
    assert closure(domains, lambda *xs: ll.value_precedence(xs, values))[1] == [(1, 1)]


def test_several_sets_prune_more_than_their_chains():
    domains, sets = [[0, 2, 4], [1], [3, 5, 0]], [[0, 1], [2, 3], [4, 5]]
    assert closure(domains, lambda *xs: ll.partitioned_precedence(xs, sets))[2] == [(0, 0)]
    domains = [[0, 2, 4], [0, 2, 4], [1], [3], [5]]
    assert closure(domains, lambda *xs: [ll.value_precedence(xs, s) for s in sets]) is not None
    assert closure(domains, lambda *xs: ll.partitioned_precedence(xs, sets)) is None


@pytest.mark.parametrize("unused_sets", [0, 12])  # with twelve there are too many states
def test_several_sets_leave_one_vector_of_each_class(unused_sets):
    sets = [{0, 1, 2}, [4, 3], [6], *([v, -v] for v in range(10, 10 + unused_sets))]
    model, xs = posted([range(6)] * 5, lambda *xs: ll.partitioned_precedence(xs, sets))
    assert len(model.constraints) == (14 if unused_sets else 1)
    expected = brute_force(xs, lambda *v: precedes(v, [0, 1, 2]) and precedes(v, [4, 3]))
    assert found(model, xs) == expected


@pytest.mark.parametrize(
    ("post", "message"),
    [
        (lambda x: ll.lex_chain([x[0], x[:, 0]]), "different lengths, 2 and 3"),
        (lambda x: ll.lex_chain(x[0]), "expected a vector"),
        (lambda x: ll.all_different(x), "flatten a matrix"),
        (lambda x: ll.all_different(x[0], strength="bounds"), "choose from domain, value"),
        (lambda x: ll.table(x[0], [(1, 2)]), "3 variables, but tuples of length 2"),
        (lambda x: ll.table(x[0], [(1, 2, 3), (1,)]), "different lengths"),
        (lambda x: ll.table(x[0], [1, 2, 3]), "list of tuples"),
        (lambda x: ll.table(x[0], {(1, 2, 3), (1, 2, "*")}), "must be an integer"),
        (lambda x: ll.table(x[0], [(1, 2, 0.5)]), "must be an integer"),
        (lambda x: ll.element(x[0], [1], 1), "the index"),
        (lambda x: ll.element(0, x, 1), "flatten a matrix"),
        (lambda x: ll.element(0, 5, 1), "expected a vector"),
        (lambda x: ll.element(0, [1], 1, first=10**30), "too large"),
        (lambda x: ll.regular(x[0], [[0]]), "expected an Automaton"),
        (lambda x: ll.Automaton.from_table([[0, 2], [1, 1]], 0, [0]), "a move to 2"),
        (lambda x: ll.Automaton.from_table([[0, 1], [1]], 0, [0]), "different lengths"),
        (lambda x: ll.Automaton.from_table([[0]], 1, [0]), "start state 1"),
        (lambda x: ll.Automaton.from_table([[0]], 0, [4]), "accepting state 4"),
        (lambda x: ll.Automaton.from_table([[0]], 0, 0), "collection"),
        (lambda x: ll.Automaton.from_table([[0, 0]], 0, [0], alphabet=[1, 1]), "once each"),
        (lambda x: ll.Automaton.from_table([0, 0], 0, [0]), "mapping or a matrix"),
        (lambda x: ll.Automaton.from_table({0: 1}, 0, [0]), "key \\(state, symbol\\)"),
        (lambda x: ll.Automaton.from_table({(0, "a"): 0}, 0, [0]), "a symbol must be an integer"),
        (lambda x: ll.Automaton.from_function([], max, [0], []), "not hashable"),
        (lambda x: ll.Automaton.from_function(0, {}, [0], []), "must be a function"),
        (
            lambda x: ll.regular(x[0], ll.Automaton.from_function(0, max, range(BILLION), [])),
            "limit",
        ),
        (lambda x: ll.value_precedence(x[0], [1, 2, 1]), "1 is listed twice"),
        (lambda x: ll.value_precedence(x[0], 3), "sequence of values"),
        (lambda x: ll.value_precedence(x[0], [[0, 1], [2, 3]]), "nested"),
        (lambda x: ll.value_precedence(x[0], range(10**30)), "limit"),
        (lambda x: ll.value_precedence(x[0], ll.Domain.of(range(BILLION))), "limit"),
        (lambda x: ll.partitioned_precedence(x[0], [[0, 1], [1, 2]]), "1 is listed twice"),
        (lambda x: ll.partitioned_precedence(x[0], [0, 1]), "sequence of values"),
        (lambda x: ll.puget(x[0], [1, 0]), "list of permutations"),
        (lambda x: ll.puget(x[0], {0: 1, 1: 0}), "list of permutations"),
        (lambda x: ll.puget(x[0], [{0: 1}]), "nothing maps to 0"),
        (lambda x: ll.lex_leader(x[0], [[0, 1, 2], [0, 0, 2]]), "symmetry 1 is no permutation"),
        (lambda x: ll.lex_leader(x[0], [{0: -1, -1: 0}]), "position -1"),
        (lambda x: ll.lex_leader(x[0], [[3, 1, 2, 0]]), "position 3"),
    ],
)
def test_bad_arguments(post, message):
    with pytest.raises(ll.InputError, match=message):
        post(ll.Model().matrix(2, 3, range(3)))


def test_a_row_between_two_others_keeps_exactly_its_supported_values():
    chance = random.Random(0)
    for _ in range(150):
        domains = [[0, 1]] + [
            chance.choice(([0, 3], [0, 3], range(4), [0, 1, 3])) for _ in range(3)
        ]
        low, high = (0, *chance.choices((2, 3, 3), k=3)), (1, *chance.choices((0, 0, 1), k=3))
        model, xs = posted(domains, lambda *xs, a=low, b=high: ll.lex_chain([a, xs, b]))
        between = [row for row in itertools.product(*domains) if low <= row <= high]
        assert list(map(set, ll.propagate(model)[xs])) == list(map(set, zip(*between)))
