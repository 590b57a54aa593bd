"""Models that we and the learning solvers post alike, and how Pumpkin and CP-SAT run them.

A shared model has only clauses, sums with an upper bound, and flags for such sums. Its first
variables are 0/1, and are searched in their order, 0 first.
"""

import random
import time
from dataclasses import dataclass, field
from itertools import combinations, pairwise, product

import numpy as np


@dataclass
class Shared:
    searched: int
    tops: list = field(default_factory=list)  # of each variable; its least value is 0
    clauses: list = field(default_factory=list)  # the ones, and the zeros
    sums: list = field(default_factory=list)  # variables, weights, bound, and a flag or None

    def __post_init__(self):
        self.tops += [1] * self.searched

    def variable(self, top=1):
        self.tops.append(top)
        return len(self.tops) - 1

    def at_most(self, xs, weights, bound, flag=None):
        self.sums.append(([int(x) for x in xs], list(weights), bound, flag))

    def exactly(self, xs, total):
        self.at_most(xs, [1] * len(xs), total)
        self.at_most(xs, [-1] * len(xs), -total)

    def showing(self, xs, values):
        """A new flag, for whether xs have these values."""
        flag = self.variable()
        sides = [[x for x, value in zip(xs, values) if value == side] for side in (0, 1)]
        self.clauses.append(([*sides[0], flag], sides[1]))
        self.clauses += [([x], [flag]) if v else ([], [x, flag]) for x, v in zip(xs, values)]
        return flag

    def matrix(self, height):
        """The searched variables under DoubleLex, each line read as a binary number."""
        x = np.arange(self.searched).reshape(height, -1)
        for a, b in (pair for lines in (x, x.T) for pair in pairwise(lines)):
            powers = [1 << i for i in range(len(a))][::-1]
            self.at_most([*a, *b], powers + [-power for power in powers], 0)
        return x.tolist()


def covering_array(t, k, b):
    model = Shared(k * b)
    for rows, values in product(combinations(model.matrix(k), t), product((0, 1), repeat=t)):
        model.clauses.append(([model.showing(column, values) for column in zip(*rows)], []))
    return model


def bibd(v, k, meetings):
    r = meetings * (v - 1) // (k - 1)
    model = Shared(v * v * r // k)
    x = model.matrix(v)
    for lines, total in (x, r), (zip(*x), k):
        for line in lines:
            model.exactly(line, total)
    for rows in combinations(x, 2):
        model.exactly([model.showing(column, (1, 1)) for column in zip(*rows)], meetings)
    return model


def random_shop(size, seed):
    """For each job its machines in their order, and the durations there."""
    chance = random.Random(seed)
    return [
        [(machine, chance.randint(1, 99)) for machine in chance.sample(range(size), size)]
        for _ in range(size)
    ]


def rivals(shop):
    """The pairs of tasks on one machine, each task as a job and a step."""
    tasks = sorted(product(range(len(shop)), repeat=2), key=lambda t: (shop[t[0]][t[1]][0], t))
    return [(a, b) for a, b in combinations(tasks, 2) if shop[a[0]][a[1]][0] == shop[b[0]][b[1]][0]]


def job_shop(size, seed, makespan):
    shop = random_shop(size, seed)
    model = Shared(len(rivals(shop)))
    starts = [[model.variable(makespan - length) for _, length in job] for job in shop]
    for job, row in zip(shop, starts):
        for (_, length), pair in zip(job, pairwise(row)):
            model.at_most(pair, [1, -1], -length)
    for flag, ((i, j), (k, m)) in enumerate(rivals(shop)):
        other = model.variable()
        model.at_most([starts[i][j], starts[k][m]], [1, -1], -shop[i][j][1], flag)
        model.at_most([starts[k][m], starts[i][j]], [1, -1], -shop[k][m][1], other)
        model.clauses.append(([flag, other], []))
    return model


def _in_pumpkin(shared, proof=None):
    from pumpkin_solver import Model, constraints

    model = Model(proof)
    tag = model.new_constraint_tag()
    xs = [
        model.new_boolean_variable(f"x{i}")
        if top == 1
        else model.new_integer_variable(0, top, f"x{i}")
        for i, top in enumerate(shared.tops)
    ]
    numbers = [x.as_integer() if top == 1 else x for x, top in zip(xs, shared.tops)]
    for ones, zeros in shared.clauses:
        literals = [xs[i] for i in ones] + [xs[i].negate() for i in zeros]
        model.add_constraint(constraints.Clause(literals, tag))
    for terms, weights, bound, flag in shared.sums:
        sides = [
            constraints.LessThanOrEquals(
                [numbers[i].scaled(sign * w) for i, w in zip(terms, weights)], most, tag
            )
            for sign, most in ((1, bound), (-1, -bound - 1))
        ]
        if flag is None:
            model.add_constraint(sides[0])
        else:
            model.add_implication(sides[0], xs[flag])
            model.add_implication(sides[1], xs[flag].negate())
    return model, numbers


def pumpkin(shared):
    """Whether its own search finds a solution, and the seconds."""
    model, _ = _in_pumpkin(shared)
    start = time.perf_counter()
    outcome = model.satisfy()
    return type(outcome).__name__.endswith("Satisfiable"), time.perf_counter() - start


def pumpkin_fixed(shared, proof):
    """Whether the fixed search finds a solution, and its conflicts.

    The Python interface has no fixed search, and follows a warm start only on the first dive. But
    assumptions are decided in their order, until one is false. That one is left out, for as long as
    those before it stay. Each call starts at the root, and works out a core in
    exponential time. So the time says nothing, and only small models finish.

    It has no statistics either, so count the nogoods in its proof. Those of one atom may be the
    root's propagation, and are left out.
    """
    from pumpkin_solver import Comparator, Predicate

    model, numbers = _in_pumpkin(shared, proof)
    zeros = [Predicate(x, Comparator.LessThanOrEqual, 0) for x in numbers[: shared.searched]]
    places, ones = {zero: i for i, zero in enumerate(zeros)}, set()
    while True:
        outcome = model.satisfy_under_assumptions(
            [zeros[i] for i in places.values() if i not in ones]
        )
        if not type(outcome).__name__.endswith("UnderAssumptions"):
            break
        last = max(places[zero] for zero in outcome[0])
        ones = {last, *(i for i in ones if i < last)}
    del model  # which ends the proof
    with open(proof, encoding="utf-8") as steps:
        conflicts = sum(step[0] == "n" and step.split().index("0") > 3 for step in steps)
    return type(outcome).__name__.endswith("Satisfiable"), conflicts


def cp_sat_fixed(shared):
    """Whether the fixed search finds a solution, its conflicts and its seconds."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    xs = [model.new_int_var(0, top, "") for top in shared.tops]
    for ones, zeros in shared.clauses:
        model.add_bool_or([xs[i] for i in ones] + [~xs[i] for i in zeros])
    for terms, weights, bound, flag in shared.sums:
        total = sum(weight * xs[i] for i, weight in zip(terms, weights))
        model.add(total <= bound).only_enforce_if([] if flag is None else xs[flag])
        if flag is not None:
            model.add(total > bound).only_enforce_if(~xs[flag])
    searched = xs[: shared.searched]
    model.add_decision_strategy(searched, cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE)
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers, settings.search_branching = 1, cp_model.FIXED_SEARCH
    settings.cp_model_presolve = settings.use_sat_inprocessing = False
    settings.linearization_level = settings.cp_model_probing_level = settings.symmetry_level = 0
    return solver.solve(model) != cp_model.INFEASIBLE, solver.num_conflicts, solver.wall_time


def cp_sat_shop(shop):
    """The least makespan with one worker, the conflicts and the seconds."""
    from ortools.sat.python import cp_model

    model, horizon = cp_model.CpModel(), sum(length for job in shop for _, length in job)
    starts = [[model.new_int_var(0, horizon, "") for _ in job] for job in shop]
    makespan = model.new_int_var(0, horizon, "")
    for job, row in zip(shop, starts):
        for (_, length), (start, following) in zip(job, pairwise([*row, makespan])):
            model.add(start + length <= following)
    for (i, j), (k, m) in rivals(shop):
        first, second = model.new_bool_var(""), model.new_bool_var("")
        model.add(starts[i][j] + shop[i][j][1] <= starts[k][m]).only_enforce_if(first)
        model.add(starts[k][m] + shop[k][m][1] <= starts[i][j]).only_enforce_if(second)
        model.add_bool_or(first, second)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return int(solver.objective_value), solver.num_conflicts, solver.wall_time
