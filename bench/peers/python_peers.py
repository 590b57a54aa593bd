"""Counts DoubleLex solutions with OR-Tools CP-SAT or NuCS, on one thread, and prints JSON.

python python_peers.py cp-sat efpa 3 3 4 5
"""

import json
import sys
import time
from itertools import combinations, pairwise


class CpSat:
    def __init__(self):
        from ortools.sat.python import cp_model

        self.library, self.model = cp_model, cp_model.CpModel()

    def variable(self, values):
        return self.model.new_int_var(0, values - 1, "")

    def lex(self, xs, ys, values):
        """As numbers in base `values`, since it has no lex constraint."""
        self.model.add(
            sum((y - x) * values**i for i, (x, y) in enumerate(zip(xs[::-1], ys[::-1]))) >= 0
        )

    def differs(self, x, y):
        flag = self.model.new_bool_var("")
        self.model.add(x != y).only_enforce_if(flag)
        self.model.add(x == y).only_enforce_if(~flag)
        return flag

    def both(self, x, y):
        flag = self.model.new_bool_var("")
        self.model.add_min_equality(flag, [x, y])
        return flag

    def total(self, xs, total):
        self.model.add(sum(xs) == total)

    def occurs(self, xs, value, times):
        self.total([self.differs(x, value) for x in xs], len(xs) - times)

    def count(self, cells):
        class Counter(self.library.CpSolverSolutionCallback):
            found = 0

            def on_solution_callback(self):
                self.found += 1

        solver, counter = self.library.CpSolver(), Counter()
        solver.parameters.enumerate_all_solutions = True
        solver.parameters.num_workers = 1
        assert solver.solve(self.model, counter) == self.library.OPTIMAL
        return counter.found


class Nucs:
    def __init__(self):
        from nucs.problems.problem import Problem
        from nucs.propagators import propagators

        self.library, self.model = propagators, Problem([])

    def variable(self, values):
        return self.model.add_variable((0, values - 1))

    def lex(self, xs, ys, values):
        self.model.add_propagator(self.library.ALG_LEXLEQ, [*xs, *ys])

    def differs(self, x, y):
        flag = self.variable(2)
        self.model.add_propagator(self.library.ALG_NEQ_REIF, [flag, x, y])
        return flag

    def both(self, x, y):
        flag = self.variable(2)
        self.model.add_propagator(self.library.ALG_AND_EQ, [x, y, flag])
        return flag

    def total(self, xs, total):
        self.model.add_propagator(self.library.ALG_SUM_EQ_C, xs, [total])

    def occurs(self, xs, value, times):
        self.model.add_propagator(self.library.ALG_COUNT_EQ_C, xs, [value, times])

    def count(self, cells):
        from nucs.solvers.backtrack_solver import BacktrackSolver

        solver = BacktrackSolver(self.model, decision_variables=cells, log_level="ERROR")
        return sum(1 for _ in solver.solve())


def count(peer, problem, params):
    if problem == "efpa":
        values, copies, distance, height = params
        width = values * copies
    elif problem == "bibd":
        height, block, meetings = params
        values, row_sum = 2, meetings * (height - 1) // (block - 1)
        width = height * row_sum // block
    else:
        height, width, values = params
    rows = [[peer.variable(values) for _ in range(width)] for _ in range(height)]
    columns = list(zip(*rows))
    for lines in (rows, columns):
        for pair in pairwise(lines[::-1] if problem == "bibd" else lines):
            peer.lex(*pair, values)
    if problem == "efpa":
        for row in rows:
            for value in range(values):
                peer.occurs(row, value, copies)
        for pair in combinations(rows, 2):
            peer.total(list(map(peer.differs, *pair)), distance)
    if problem == "bibd":
        for line, total in [(row, row_sum) for row in rows] + [(each, block) for each in columns]:
            peer.total(line, total)
        for pair in combinations(rows, 2):
            peer.total(list(map(peer.both, *pair)), meetings)
    return peer.count([x for row in rows for x in row])


if __name__ == "__main__":
    peer = {"cp-sat": CpSat, "nucs": Nucs}[sys.argv[1]]
    count(peer(), "efpa", (2, 1, 2, 2))  # imports and compiles
    start = time.perf_counter()
    solutions = count(peer(), sys.argv[2], tuple(map(int, sys.argv[3:])))
    print(json.dumps({"solutions": solutions, "seconds": time.perf_counter() - start}))
