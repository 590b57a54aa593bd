"""lexleader as one of CPMpy's solvers.

CPMpy's expressions become ours as they are, not flattened, so that a sum of comparisons still
finds its propagator. CPMpy itself decomposes the global constraints that we lack.
"""

import operator
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial, reduce
from importlib import metadata
from time import perf_counter
from typing import Any, Self

import cpmpy as cp
import numpy as np
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Expression, Operator
from cpmpy.expressions.globalconstraints import GlobalConstraint
from cpmpy.expressions.utils import flatlist, get_bounds, is_any_list, is_boolexpr
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.negation import push_down_negation, push_down_negation_objective
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

import lexleader as ll

from . import propagators
from .engine import require_integer
from .propagators.difference import plus
from .search.optimise import MANY_VALUES

_PARTIAL = frozenset({"element", "nd_element", "div", "mod"})


def _negation(flag: Any) -> Any:
    if isinstance(flag, int):
        return 1 - flag
    return ~flag if flag.is_condition else flag == 0


def _size_and_sign(x: Any, source: Any) -> tuple[Any, Any]:
    """Of our form of CPMpy's expression. The sign of 0 is 1."""
    if isinstance(x, int):
        return abs(x), -1 if x < 0 else 1
    return (x, 1) if source.get_bounds()[0] >= 0 else (abs(x), 1 - 2 * (x < 0))


def _division(call: Any, *operands: Any) -> Any:
    """CPMpy's rounds towards zero, and ours down."""
    (a, a_sign), (b, b_sign) = map(_size_and_sign, operands, call.args)
    return a // b * (a_sign * b_sign) if call.name == "div" else a % b * a_sign


def _element(call: Any, items: list[Any], index: Any) -> Any:
    """A negative index is out of range for CPMpy; ours would count from the end."""
    if get_bounds(call.args[1])[0] < 0:
        index = index + (index < 0) * (len(items) - index)
    return ll.array(items)[index]


def _cumulative(starts: Any, durations: Any, *rest: Any) -> Any:
    *ends, demands, capacity = rest
    ties = [map(plus, starts, durations, given) for given in ends]
    return propagators.cumulative(starts, durations, demands, capacity), ties


def _circuit(call: Any) -> Any:
    """CPMpy's decomposition uses the successors as indices, and takes no Boolean for one."""
    return cp.Circuit(
        [Operator("sum", [x]) if is_boolexpr(x) else x for x in call.args]
    ).decompose()


# By CPMpy's names. Each takes the arguments in our form.
_OPERATORS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "not": _negation,
    "->": lambda a, b: _negation(a) | b,
    "and": lambda *flags: reduce(operator.and_, flags),
    "or": lambda *flags: reduce(operator.or_, flags),
    "xor": lambda *flags: reduce(operator.xor, flags),
    "-": operator.neg,
    "sub": operator.sub,
    "sum": lambda *terms: sum(terms),
    "wsum": lambda weights, terms: sum(map(operator.mul, weights, terms)),
    "mul": operator.mul,
    "pow": operator.pow,
    "abs": abs,
    "min": lambda *xs: ll.array(xs).min(),
    "max": lambda *xs: ll.array(xs).max(),
}
_FUNCTIONS = {"div": _division, "mod": _division, "element": _element}  # with the call itself
_GLOBALS: dict[str, Callable[..., Any]] = {
    "alldifferent": lambda *xs: propagators.all_different(xs),
    "cumulative": _cumulative,
    "gcc": lambda xs, values, counts: propagators.global_cardinality(xs, zip(values, counts)),
    "indomain": propagators.membership,
    "inverse": propagators.inverse,
    "lex_less": partial(propagators.lex, strict=True),
    "lex_lesseq": propagators.lex,
    "lex_chain_less": lambda *rows: propagators.lex_chain(rows, strict=True),
    "lex_chain_lesseq": lambda *rows: propagators.lex_chain(rows),
    "precedence": propagators.value_precedence,
    "table": propagators.table,
}
_SUPPORT = {
    "supported": frozenset({*_OPERATORS, *_FUNCTIONS, *_GLOBALS, "regular"}),
    "supported_reified": frozenset({"xor"}),
    "decompose_custom": {"circuit": _circuit},
}


class CPM_lexleader(SolverInterface):  # type: ignore[misc]
    """A solver for CPMpy. `native_model` is our model, and `result` that of the last search."""

    supported_global_constraints = _SUPPORT["supported"]
    supported_reified_global_constraints = _SUPPORT["supported_reified"]

    def __init__(self, cpm_model: Any = None, subsolver: str | None = None) -> None:
        if subsolver is not None:
            raise NotSupportedError(f"lexleader has no subsolver {subsolver!r}")
        self.result = ll.Result()
        self._model, self._is_ordered = ll.Model(), False
        self._goal: Any = None
        super().__init__(name="lexleader", cpm_model=cpm_model)

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return metadata.version("lexleader")

    @property
    def native_model(self) -> ll.Model:
        return self._model

    def solver_var(self, cpm_var: Any) -> Any:
        """Our variable for CPMpy's, which from now on is part of each solution."""
        self._declare(cpm_var)
        return self._ours(cpm_var)

    def transform(self, cpm_expr: Any) -> list[Any]:
        total = no_partial_functions(toplevel_list(cpm_expr), safen_toplevel=_PARTIAL)
        return list(decompose_in_tree(push_down_negation(total), **_SUPPORT))

    def add(self, cpm_expr: Any) -> Self:
        """Post constraints, before a search or between two."""
        self._declare(cpm_expr)
        with _refusals():
            self._model.add(self._constraints(cpm_expr))
        return self

    def objective(self, expr: Any, minimize: bool = True) -> None:
        """It takes the place of any earlier one."""
        if isinstance(expr, cp.FloatSum):
            raise NotSupportedError("lexleader takes no objective with floats")
        self._declare(expr)
        total, guards = safen_objective(expr)
        total = push_down_negation_objective(total)
        total, definitions = decompose_objective(total, **_SUPPORT)
        with _refusals():
            self._model.add(self._constraints(guards + definitions))
            goal = self._ours(total)
            self._model.for_search(None, goal)  # so that it is refused now, if at all
        self._goal, self._optimise = goal, ll.minimise if minimize else ll.maximise

    def has_objective(self) -> bool:
        return self._goal is not None

    def solve(self, time_limit: float | None = None, display: Any = None, **options: Any) -> bool:
        """Find a solution, or the best. `display` sees each improvement.

        The options are those of `ll.solutions` or `ll.minimise`, such as `order` and `learn`.
        """
        if not self.has_objective():
            found = self._enumerate(display, time_limit, 1, options)
            self._conclude(found > 0, is_final=False)
            return found > 0

        def improved(best: ll.Optimum) -> None:
            _assign(shown, best.solution)
            self.objective_value_ = best.value
            self.print_display(display)

        options.pop("threads", None)  # branch and bound has one
        shown, xs, options = self._begin(options, wants_one=True)
        best = self._optimise(
            self._model, self._goal, xs, time_limit=time_limit, on_solution=improved, **options
        )
        if best.solution is not None:  # after Ctrl-C, `improved` may not have seen it
            _assign(shown, best.solution)
        self.result, self.objective_value_ = best.result, best.value
        self._conclude(best.value is not None, is_final=best.proved)
        return best.value is not None

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        **options: Any,
    ) -> int:
        """The number of solutions. The solver can be used again afterwards."""
        if self.has_objective():
            raise NotSupportedError("lexleader does not enumerate the optimal solutions")
        found = self._enumerate(display, time_limit, solution_limit, options)
        self._conclude(found > 0, is_final=self.result.complete)
        return found

    def _declare(self, cpm_expr: Any) -> None:
        with _refusals():
            for cpm_var in sorted(get_variables(cpm_expr), key=_place):
                self._variable(cpm_var, auxiliary=False)
                self.user_vars.add(cpm_var)

    def _variable(self, cpm_var: Any, auxiliary: bool) -> Any:
        if (name := cpm_var.name) not in self._varmap:
            values = range(cpm_var.lb, cpm_var.ub + 1)
            self._varmap[name] = self._model.variable(values, name, auxiliary=auxiliary)
        return self._varmap[name]

    def _constraints(self, cpm_expr: Any) -> Iterator[Any]:
        for call in self.transform(cpm_expr):
            if isinstance(call, cp.DirectConstraint):
                yield call.callSolver(self, ll)
            elif isinstance(call, GlobalConstraint) and call.name not in _OPERATORS:
                try:
                    yield self._global(call)
                except ll.InputError:  # as for a value that is twice in a Precedence
                    yield self._constraints(call.decompose())
            else:
                flag = self._ours(call)
                yield propagators.clause([flag]) if isinstance(flag, int) else flag

    def _global(self, call: Any) -> Any:
        self._is_ordered |= call.name.startswith(("lex", "precedence"))
        if call.name == "regular":
            moves, (start, accepting) = call.trans_dict, call.args[2:]
            automaton = propagators.Automaton.from_function(
                start, lambda *move: moves.get(move), {symbol for _, symbol in moves}, accepting
            )
            return propagators.regular(self._ours(call.args[0]), automaton)
        arguments = self._ours(call.args)
        closed = arguments[0] if call.name == "gcc" and call.closed else []
        within = [propagators.membership(x, arguments[1]) for x in closed]
        return _GLOBALS[call.name](*arguments), within

    def _ours(self, given: Any) -> Any:
        """An expression, a constant or a list of them. A bool becomes 0 or 1."""
        if isinstance(given, NegBoolView):
            return self._ours(given._bv) == 0
        if isinstance(given, _NumVarImpl):
            return self._variable(given, auxiliary=True)  # the user's are declared already
        if isinstance(given, np.ndarray) and given.dtype.kind == "i":
            return given.tolist()
        if isinstance(given, Iterable) and not isinstance(given, Expression | str):
            return [self._ours(item) for item in given]
        if isinstance(given, BoolVal):
            return int(given.value())
        if not isinstance(given, Expression):
            return require_integer("a constant", given)
        if given.name in _FUNCTIONS:
            made = _FUNCTIONS[given.name](given, *self._ours(given.args))
        elif given.name in _OPERATORS:
            made = _OPERATORS[given.name](*self._ours(given.args))
        else:
            raise NotSupportedError(f"lexleader cannot take {given} within an expression")
        is_constant = isinstance(made, int) or made.model is None
        return int(made) if is_constant else made

    def _begin(self, options: dict[str, Any], wants_one: bool) -> tuple[Any, Any, dict[str, Any]]:
        """CPMpy's variables, ours for them, and the options with the defaults for this model."""
        if options.pop("assumptions", None) is not None:
            raise NotSupportedError("lexleader does not solve under assumptions")
        named = flatlist(order) if is_any_list(order := options.get("order")) else []
        if named and all(isinstance(x, _NumVarImpl) for x in named):
            options["order"] = self.solver_vars(named)
        self._start, shown = perf_counter(), sorted(self.user_vars, key=_place)
        model, xs = self._model, self._ours(shown)
        for cpm_var in shown:
            cpm_var.clear()
        # Lex constraints prune early only if the search reads the variables as they do.
        is_free = not (self._is_ordered or model.symmetries)
        if "order" in options or (is_free and options.get("learn")):
            return shown, xs, {"order": "activity"} | options
        branched = model.variables if is_free and wants_one else [*model.order, *xs]
        branched = [x for x in branched if x is not self._goal]
        few = [x for x in branched if len(x.domain) <= MANY_VALUES]
        order = [
            ll.Branching(few, "dom-w-deg" if is_free else "in-order"),
            ll.Branching(branched, values="lower-half"),
        ]
        restarts = is_free and wants_one and options.get("threads", 1) == 1
        return shown, xs, {"order": order, "restarts": restarts} | options

    def _enumerate(
        self, display: Any, seconds: float | None, limit: int | None, options: dict[str, Any]
    ) -> int:
        shown, xs, options = self._begin(options, wants_one=limit == 1)
        if limit == 1 and not self._model.symmetries:  # then the search may take any variable first
            xs = xs + self._model.variables
        stream = ll.solutions(self._model, xs, time_limit=seconds, solution_limit=limit, **options)
        found, displaying = 0, 0.0  # our clock does not count the time in `display`
        with closing(stream.batches()) as batches:  # type: ignore[type-var]
            for rows in filter(len, batches):
                if display is None:
                    found += len(rows)
                    _assign(shown, rows[-1])
                    continue
                for row in rows:
                    began, found = perf_counter(), found + 1
                    _assign(shown, row)
                    self.print_display(display)
                    displaying += perf_counter() - began
                    if seconds is not None and displaying + stream.result.seconds > seconds:
                        self.result = replace(stream.result, stopped="time limit")
                        return found
        self.result = stream.result
        return found

    def _conclude(self, has_solution: bool, is_final: bool) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.solve_time = perf_counter() - self._start
        with_one = ExitStatus.OPTIMAL if is_final else ExitStatus.FEASIBLE
        with_none = ExitStatus.UNSATISFIABLE if self.result.complete else ExitStatus.UNKNOWN
        self.cpm_status.exitstatus = with_one if has_solution else with_none


def register() -> None:
    """Make "lexleader" a name that CPMpy knows, as in `model.solve(solver="lexleader")`."""
    others = [entry for entry in cp.SolverLookup.base_solvers() if entry[0] != "lexleader"]
    cp.SolverLookup.base_solvers = staticmethod(lambda: [*others, ("lexleader", CPM_lexleader)])


def _place(cpm_var: Any) -> list[Any]:
    """Only its name tells where a variable stands in its array: x[2] comes before x[10]."""
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", cpm_var.name))]


def _assign(cpm_vars: list[Any], values: Any) -> None:
    for cpm_var, value in zip(cpm_vars, values.tolist()):
        cpm_var._value = bool(value) if cpm_var.is_bool() else value


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except ll.InputError as error:
        raise NotSupportedError(f"lexleader: {error}") from None
