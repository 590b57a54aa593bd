"""The models of tests/data/minizinc that have a form in the Python API, with the same counts."""

import json
from pathlib import Path

import pytest

import lexleader as ll

EXPECTED = json.loads((Path(__file__).parent.parent / "data/minizinc/expected.json").read_text())
BIT, MILLION = range(2), range(1, 10**6 + 1)
ROWS = [(1, 1, 1), (1, 1, 2), (1, 2, 1), (1, 2, 3), (1, 4, 1), (2, 3, 1), (3, 1, 4), (4, 3, 2)]


def automaton(moves, accepting):
    def step(state, symbol):
        return moves[state - 1][symbol - 1] or None

    return ll.Automaton.from_function(1, step, range(1, len(moves[0]) + 1), accepting)


CASES = {
    "alldifferent_holes": (
        [{1, 5}, {1, 5}, {1, 3, 5}, range(1, 6), {2, 3, 4, 7}],
        lambda *x: ll.all_different(x),
    ),
    "alldifferent_spread": ([{-(10**9), 0, 7, 10**9}] * 3, lambda *x: ll.all_different(x)),
    "duplicates_lex": ([BIT] * 8, lambda *x: [ll.lex(x[:4], x[4:]), ll.linear(x[:4], "==", 2)]),
    "element_builtin_out": (
        [range(-3, 9), range(10)],
        lambda i, v: ll.element(i, [6, 0, 6, 11, 3], v, first=1),
    ),
    "element_wholly_out": (
        [{-1, 0, 4, 6}, *[range(3)] * 4],
        lambda i, v, *x: ll.element(i, x, v, first=1),
    ),
    "gcc_repeated_cover": (
        [range(1, 4), range(4), range(4), *[range(1, 4)] * 3],
        lambda p, q, r, *x: ll.global_cardinality(x, [(2, p), (3, q), (2, r)]),
    ),
    "gcc_variable_counts": (
        [{1, 2}, {0, 2}, range(1, 5), *[range(4)] * 4],
        lambda p, q, r, *x: ll.global_cardinality([*x, 3, 1], {1: p, 2: q, 3: r}),
    ),
    "lex_constant_tail": (
        [range(3), range(3), range(1, 4), range(3)],
        lambda a, b, c, d: ll.lex([a, 2, b, 4, 0], [1, c, d, 4, 0], strict=True),
    ),
    "lex_repeat_sat": (
        [range(4)] * 3,
        lambda a, b, c: ll.lex([a, c, b, a], [b, c, a, c], strict=True),
    ),
    "lex_repeat_unsat": (
        [range(2, 6), range(3), range(4), range(1, 5)],
        lambda a, b, c, d: ll.lex([a, c, b, d], [b, c, a, d], strict=True),
    ),
    "lex_unequal_length": (
        [BIT] * 9,
        lambda *x: [ll.lex(x[:2], x[2:6], strict=True), ll.lex(x[2:6], x[6:])],
    ),
    "linear_overflow": (
        [range(7), range(7), range(4)],
        lambda *x: ll.linear(x, "<=", 500000000, [1000000007, -900000011, 700000001]),
    ),
    "million_values": (
        [MILLION] * 3,
        lambda *x: [ll.linear(x, "==", 1200000), ll.linear(x, "==", 500000, [2, -1, 9973])],
    ),
    "precede_long_chain": ([range(1, 7)] * 3, lambda *x: ll.value_precedence(x, [2, 4, 1, 5, 3])),
    "precede_negative_repeat": (
        [range(-3, 1)] * 3,
        lambda a, b, c: ll.value_precedence([a, b, a, c], [-1, -3]),
    ),
    "regular_empty_accept": (
        [range(3)],
        lambda _: ll.regular([], automaton([[2, 1], [0, 1]], {1})),
    ),
    "regular_empty_reject": (
        [range(3)],
        lambda _: ll.regular([], automaton([[2, 1], [0, 2]], {2})),
    ),
    "table_repeat": ([range(1, 5)] * 2, lambda a, b: ll.table([a, b, a], ROWS)),
    "unconstrained_variable": (
        [range(1, 4), range(1, 4), range(4, 9)],
        lambda a, b, _: ll.linear([a], "<", b),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_case_in_python(name):
    domains, constraints = CASES[name]
    model = ll.Model()
    model.add(constraints(*map(model.variable, domains)))
    assert ll.count(model).solutions == EXPECTED[name]
