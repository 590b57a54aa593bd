"""The posting functions, against predicates that share nothing with them."""

import math
import operator
import random
from itertools import combinations

import pytest
from oracles import brute_force

import lexleader as ll

RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
}


def found(model, xs):
    rows = [tuple(row) for row in ll.solutions(model, xs)]
    assert len(rows) == len(set(rows))
    return set(rows)


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("cut", range(6))
def test_lex_on_unequal_lengths(cut, descending, strict):
    model = ll.Model()
    xs = model.vector(5, range(2))
    model.add(ll.lex(xs[:cut], xs[cut:], strict=strict, descending=descending))
    relation = RELATIONS[("<", ">")[descending] + "=" * (not strict)]
    assert found(model, xs) == brute_force(xs, lambda *v: relation(v[:cut], v[cut:]))


def test_lex_with_shared_variables_and_constants():
    model = ll.Model()
    a, b, c = xs = model.vector(3, range(4))
    model.add(ll.lex([a, c, b, 2, a], [b, c, a, c, 1], strict=True))
    assert found(model, xs) == brute_force(xs, lambda a, b, c: [a, c, b, 2, a] < [b, c, a, c, 1])


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("values", [range(2), range(-2, 3)])
def test_linear_merges_repeats_and_constants(relation, values):
    model = ll.Model()
    a, b, c, d = xs = model.vector(4, values)
    model.add(ll.linear([a, b, a, 3, c, b], relation, d, [2, 1, -1, 1, 1, -1]))
    model.add(ll.linear(xs, relation, 2))
    holds = RELATIONS[relation]
    expected = brute_force(xs, lambda a, b, c, d: holds(a + 3 + c, d) and holds(a + b + c + d, 2))
    assert found(model, xs) == expected


def test_linear_is_exact_past_32_bits_and_refuses_to_overflow():
    model = ll.Model()
    xs = model.vector(3, range(7))
    weights = [1000000007, -900000011, 700000001]
    model.add(ll.linear(xs, "<=", 500000000, weights), ll.linear(xs, "<", 10**30))
    expected = brute_force(xs, lambda *v: sum(map(operator.mul, weights, v)) <= 500000000)
    assert found(model, xs) == expected
    with pytest.raises(ll.InputError, match="2\\^61"):
        ll.linear(xs, "==", 0, [2**60, 1, 1])


def test_a_million_values_each():
    model = ll.Model()
    xs = model.vector(3, range(1, 10**6 + 1))
    model.add(ll.linear(xs, "==", 1200000), ll.linear(xs, "==", 500000, [2, -1, 9973]))
    sums = ((c, 1700000 - 9974 * c) for c in range(1, 200))  # the equations added: 3a
    expected = {(a3 // 3, 1200000 - a3 // 3 - c, c) for c, a3 in sums if a3 % 3 == 0}
    assert found(model, xs) == {s for s in expected if all(1 <= v <= 10**6 for v in s)}


def test_global_cardinality_with_variable_counts_and_a_repeated_value():
    model = ll.Model()
    xs, (p, q) = model.vector(3, range(4)), model.vector(2, [0, 1, 3])
    model.add(ll.global_cardinality([*xs, 3], [(2, p), (3, q), (2, range(1, 9))]))
    expected = brute_force(
        [*xs, p, q], lambda *v: v[:3].count(2) == v[3] >= 1 and v[:3].count(3) + 1 == v[4]
    )
    assert found(model, [*xs, p, q]) == expected


@pytest.mark.parametrize("values", [range(2), range(-1, 1)])
@pytest.mark.parametrize("length", [63, 64, 130])
def test_vectors_longer_than_a_word(length, values):
    model = ll.Model()
    xs = model.vector(length, values)
    reference = [values[1]] * 3 + [values[0]] * (length - 3)
    model.add(ll.count_equal(xs, values[1], 2), ll.hamming(xs, reference, 3))
    assert ll.count(model).solutions == 3 * (length - 3)


@pytest.mark.parametrize("seed", range(40))
def test_strengthening_keeps_the_solutions_and_never_fails_more(seed):
    results = []
    for strengthen in (False, True):
        chance = random.Random(seed)
        values = [range(2), range(2), range(3), [-5, 0, 10**9]][seed % 4]
        model = ll.Model(strengthen=strengthen)
        x = model.matrix(3, 5, values)
        witness = [[chance.choice(values) for _ in row] for row in x]
        for row, entries in zip(x, witness):
            model.add(ll.count_equal(row, v, entries.count(v)) for v in values[seed % 3 == 0 :])
        for (a, u), (b, v) in combinations(zip(x, witness), 2):
            if seed % 4 == 0:
                model.add(ll.scalar_product(a, b, sum(map(operator.mul, u, v))))
            else:
                distance = sum(map(operator.ne, u, v))
                model.add(ll.hamming(a, b, range(distance, distance + chance.randint(1, 2))))
        results.append((found(model, x.ravel()), ll.count(model).failures))
    assert results[0][0] == results[1][0] != set()
    assert results[1][1] <= results[0][1]


def test_strengthened_rows_longer_than_a_word():
    model = ll.Model()
    x = model.matrix(2, 65, range(2))
    model.add(ll.count_equal(row, 1, 2) for row in x)
    model.add(ll.scalar_product(*x, 1), ll.hamming(*x, 2))
    assert ll.count(model).solutions == math.comb(65, 2) * 2 * 63


@pytest.mark.parametrize(
    ("post", "message"),
    [
        (lambda x: ll.lex(x, x), "flatten a matrix"),
        (lambda x: ll.lex(x[0, 0], x[1]), "expected a vector"),
        (lambda x: ll.hamming(x[0], x[:, 0], 1), "different lengths, 3 and 2"),
        (lambda x: ll.count_equal(x[0], 0.5, 1), "must be an integer"),
        (lambda x: ll.count_equal(x[0], 1, range(0, 4, 2)), "step 1"),
        (lambda x: ll.linear(x[0], "=<", 1), "unknown relation"),
        (lambda x: ll.linear(x[0], "==", 1, [1, 2]), "3 variables, but 2 weights"),
        (lambda x: ll.covering(x, range(2)), "must include"),
        (lambda x: ll.global_cardinality(x[0], [1, 2]), "map each value"),
        (lambda x: ll.reified_equal(*x[0]), "0 or 1"),
    ],
)
def test_bad_arguments(post, message):
    with pytest.raises(ll.InputError, match=message):
        post(ll.Model().matrix(2, 3, range(3)))
