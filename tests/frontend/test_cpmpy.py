"""The back end, against the values that CPMpy itself computes for every assignment."""

import itertools
import random

import cpmpy as cp
import pytest
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.globalconstraints import GlobalConstraint
from cpmpy.expressions.utils import argval
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.transformations.get_variables import get_variables

import lexleader as ll
from lexleader.cpmpy import CPM_lexleader, register

pytestmark = pytest.mark.usefixtures("uncompiled")
a, b = cp.intvar(-3, 3, name="a"), cp.intvar(-2, 2, name="b")
x, p = cp.intvar(0, 2, shape=3, name="x"), cp.boolvar(shape=2, name="p")
MOVES = [("even", 0, "even"), ("even", 1, "odd"), ("odd", 1, "even"), ("odd", 2, "odd")]


def by_trying(constraint):
    variables, found = get_variables(constraint), set()
    domains = ((False, True) if v.is_bool() else range(v.lb, v.ub + 1) for v in variables)
    for values in itertools.product(*domains):
        for variable, value in zip(variables, values):
            variable._value = value
        found |= {values} if argval(constraint) else set()
    return found


def assert_solves(constraint, **options):
    variables, found = get_variables(constraint), []
    solver = CPM_lexleader(cp.Model(constraint))
    count = solver.solveAll(lambda: found.append(tuple(v.value() for v in variables)), **options)
    assert (count, sorted(found)) == (len(found), sorted(by_trying(constraint))), constraint
    return {c.propagator.name for c in solver.native_model.constraints}


@pytest.mark.parametrize(
    ("constraint", "filter"),
    [
        (cp.AllDifferent(x[0], x[1] + 1, 2, p[0]), "all_different"),
        (cp.LexLess([x[0], 1], x[1:]), "lex"),
        (cp.LexLessEq(x[:2], [p[0], ~p[1]]), "lex"),
        (cp.LexChainLess([x[:2], x[1:], p]), "lex_chain"),
        (cp.LexChainLessEq([x[:2], p]), "lex_chain"),
        (cp.Precedence(x, [2, 0]), "value_precedence"),
        (cp.Regular(x, MOVES, "even", ["odd"]), "regular"),
        (cp.Table([a, b], [[1, 2], [-3, 0], [9, 9]]), "table"),
        (cp.Inverse(x[:2], [a, b]), "inverse"),
        (cp.Cumulative(x[:2], [2, 1], [a, b], [1, 2], 2), "cumulative"),
        (cp.Cumulative([a, b], x[:2], demand=2, capacity=x[2] + 1), "cumulative"),
        (cp.InDomain(a, [-3, 1, 8]), "membership"),
        (cp.GlobalCardinalityCount(x, [0, 2], [1, b], closed=True), "global_cardinality"),
        (cp.Count(x, 1) == 2, "occurrences"),
        (cp.sum(x[:2] != p) == 1, "hamming"),
        (x[a] == b, "element"),
    ],
    ids=str,
)
def test_a_global_becomes_ours(constraint, filter):
    assert filter in assert_solves(constraint)
    assert_solves(~constraint)


@pytest.mark.parametrize(
    "constraint",
    [
        a // b == -1,
        a % b == -1,
        a // -2 == a % 2,
        -7 // b > x[0] % b,
        (a // b == 1) | (b == 0),
        cp.AllDifferentExcept0(a // b, x[0]),
        cp.Precedence(x, [0, 1, 1]),
        cp.Precedence(x, [0, 1, 0]),
        cp.Regular(x, MOVES, "even", ["even", "nowhere"]),
        cp.Circuit(x),
        cp.Circuit(p[0], x[0], ~p[1]),
        cp.Circuit(True, x[0], a > 0) == p[0],
        cp.NValue(x) == 2,
        cp.Xor([p[0], a > 1, True]),
        cp.BoolVal(True).implies(p[0]) & (cp.boolvar(name="table") | p[1]),
        cp.cpm_array([[1, 2], [3, 4]])[a, b] != 2,
        cp.max([p[0], ~p[1]]) - cp.min([a, 0]) == abs(b) ** 2,
    ],
    ids=str,
)
def test_cpmpys_meaning_is_kept(constraint):
    assert_solves(constraint)


def test_a_decomposition_may_have_a_negative_index():
    class Picks(GlobalConstraint):
        def decompose(self):
            return [cp.Element([5, 6, 5], self.args[0]) == 5], []

    assert CPM_lexleader(cp.Model(Picks("picks", (a,)))).solveAll() == 2


def random_constraint(chance):
    def number(depth):
        if depth == 0:
            return chance.choice([a, b, x[0], p[0], ~p[1]])
        u, v, k = number(depth - 1), number(chance.randrange(depth)), chance.choice([-2, 3])
        numbers = u + k * v, u - v, u * v, u // k, u % k, abs(u), cp.min([u, v]), condition(depth)
        return chance.choice(
            [*numbers, u // b, u % a, cp.Element([u, k, v], b), cp.Count([u, v], 1)]
        )

    def condition(depth):
        u, v = number(depth - 1), number(chance.randrange(depth))
        return chance.choice([u == v, u != v, u < v, u >= 1, cp.AllDifferent(u, v, 0)])

    c, d = condition(chance.randint(1, 3)), condition(2)
    return chance.choice([c, ~c, c | d, c ^ d, c.implies(d), ~(c & d), c == d])


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 300), marks=pytest.mark.slow)])
def test_random_constraints(seeds):
    for seed in seeds:
        assert_solves(random_constraint(random.Random(seed)), learn=seed % 3 == 0)


@pytest.mark.parametrize(
    "options", [{}, {"learn": True}, {"threads": 2}, {"order": "smallest-domain"}], ids=str
)
def test_between_solves(options):
    solver = CPM_lexleader(cp.Model(cp.AllDifferent(x), p[0] == (x[0] > 0)))
    assert solver.status().exitstatus == ExitStatus.NOT_RUN
    assert (solver.solveAll(**options), solver.status().exitstatus) == (6, ExitStatus.OPTIMAL)
    solver += x[0] > x[1]
    assert (solver.solve(**options), solver.status().exitstatus) == (True, ExitStatus.FEASIBLE)
    assert p[0].value() is True
    solver.maximize(3 * x[2] + a // b)
    seen = []
    assert solver.solve(display=lambda: seen.append(solver.objective_value()), **options)
    assert (seen[-1], x.value().tolist(), argval(a // b)) == (9, [1, 0, 2], 3)
    assert solver.status().exitstatus == ExitStatus.OPTIMAL
    solver.minimize(cp.NValue([x[0], a, b]))
    assert (solver.solve(**options), solver.objective_value()) == (True, 1)
    solver += ~p[0]
    assert (solver.solve(**options), solver.objective_value(), a.value()) == (False, None, None)
    assert solver.status().exitstatus == ExitStatus.UNSATISFIABLE
    assert (solver.result.learnt is not None) == ("learn" in options)


def test_a_search_that_stops_early_says_so():
    many = cp.intvar(0, 9, shape=30)
    solver = CPM_lexleader(cp.Model(cp.sum(many) > 9))
    assert solver.solveAll(solution_limit=5) == 5
    assert (solver.status().exitstatus, many.value().sum() > 9) == (ExitStatus.FEASIBLE, True)
    assert (solver.solve(node_limit=1), solver.status().exitstatus) == (False, ExitStatus.UNKNOWN)
    solver.maximize(cp.sum(many))
    assert solver.solve(solution_limit=1)
    assert solver.status().exitstatus == ExitStatus.FEASIBLE
    with pytest.raises(ValueError, match="time limit"):
        solver.solve(time_limit=-1)


def test_the_time_in_a_callback_counts(monkeypatch):
    monkeypatch.setattr("lexleader.cpmpy.perf_counter", itertools.count(0, 60).__next__)
    solver = CPM_lexleader(cp.Model(cp.AllDifferent(x)))
    assert solver.solveAll(display=lambda: None, time_limit=100) == 2
    assert solver.status().exitstatus == ExitStatus.FEASIBLE
    assert solver.result.stopped == "time limit"


def test_symmetry_is_broken_on_our_variables():
    cells = cp.boolvar(shape=(3, 3))
    solver = CPM_lexleader()
    solver.native_model.break_symmetry(solver.solver_vars(cells), "lexleader")
    assert solver.solveAll() == 36
    solver += cp.sum(cells) == 2
    assert (solver.solveAll(), solver.result.symmetry) == (3, "proved")
    solver += cells[0, 0]
    with pytest.raises(ll.SymmetryError):
        solver.solve()


def test_a_direct_constraint_is_one_of_ours():
    direct = cp.DirectConstraint("hamming", (x, [0, 1, 2], 1))
    assert CPM_lexleader(cp.Model(direct)).solveAll() == 6


def test_the_order_of_an_array_is_read_from_the_names():
    row = cp.boolvar(shape=12, name="row")
    solver = CPM_lexleader(cp.Model(cp.any(row[::-1]), cp.LexLessEq(row[:1], [1])))
    assert solver.solve()
    assert row.value().tolist() == [False] * 11 + [True]
    assert solver.solve(order=row[::-1])
    assert row.value().tolist() == [True] + [False] * 11


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda s: s.add(cp.intvar(0, 2**40) > 1), "outside the range"),
        (lambda s: s.minimize(cp.intvar(0, 2**30) * cp.intvar(0, 9)), "range of values"),
        (lambda s: s.minimize(cp.FloatSum([0.5], [a])), "floats"),
        (lambda s: s.solve(assumptions=[p[0]]), "assumptions"),
        (lambda s: s.minimize(a) or s.solveAll(), "optimal solutions"),
        (lambda s: CPM_lexleader(subsolver="other"), "subsolver"),
    ],
)
def test_refusals_are_cpmpys_own_exception(attempt, cause):
    solver = CPM_lexleader(cp.Model(cp.AllDifferent(x)))
    with pytest.raises(NotSupportedError, match=cause):
        attempt(solver)
    assert solver.solve()


def test_registering(monkeypatch):
    monkeypatch.setattr(cp.SolverLookup, "base_solvers", cp.SolverLookup.base_solvers)
    register()
    register()
    names = [name for name, _ in cp.SolverLookup.base_solvers()]
    assert (names[0], names.count("lexleader")) == ("ortools", 1)
    assert cp.Model(cp.AllDifferent(x)).solveAll(solver="lexleader", order="reverse") == 6
    with pytest.raises(ll.InputError, match="unknown solver"):  # that would be no check
        ll.count(ll.Model(), cross_check="lexleader")
