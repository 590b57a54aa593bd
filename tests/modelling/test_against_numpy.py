"""An expression means what NumPy computes on the same integers, or it is refused.

The functions and methods come from NumPy's own lists, and their options from their signatures.
"""

import inspect
import itertools
import operator
import random
import warnings

import numpy as np
import pytest
from numpy.testing import overrides

import lexleader as ll
from lexleader.modelling.functions import HANDLERS

REFUSALS = TypeError, ll.InputError
MASK = np.array([True, False, True])
# Each makes an argument from a 3 x 3 matrix, a vector and a vector of indices.
OPERANDS = {
    "x": lambda x, v, p: x,
    "x[:2]": lambda x, v, p: x[:2],
    "v": lambda x, v, p: v,
    "p": lambda x, v, p: p,
    "v[0]": lambda x, v, p: v[0],
    "cube": lambda x, v, p: np.stack([x[:2], x[1:]]),
    "x > 0": lambda x, v, p: x > 0,
    "v > 0": lambda x, v, p: v > 0,
    "triu": lambda x, v, p: np.triu(x, 1),
    "[v, p]": lambda x, v, p: [v, p],
    "[v > 0, p]": lambda x, v, p: [v > 0, p],
    "[v > 0, p > 0]": lambda x, v, p: [v > 0, p > 0],
}
CONSTANTS = [1, 2, -1, np.int64(2), np.True_, (1, 0), [2, 0, 1], MASK, np.eye(3, dtype=int)]
MASK.flags.writeable = CONSTANTS[-1].flags.writeable = False
OPTIONS = [0, 1, -1, 2, True, None, (0, 1), (1, 0), MASK, int, bool, np.int8, "F", "wrap", "same"]
UFUNC_OPTIONS = ["axis", "keepdims", "where", "initial", "dtype", "out", "order", "casting"]


class Bench:
    """Calls a function on variables and on their values. One search then reads all the results."""

    def __init__(self, seed):
        chance = np.random.default_rng(seed)
        self.model, self.results = ll.Model(), []
        self.values = chance.integers(-3, 4, (3, 3)), chance.integers(-3, 4, 3)
        self.values += (chance.integers(0, 3, 3),)
        domains = range(-3, 4), range(-3, 4), range(3)
        self.variables = [self.model.array(a.shape, d) for a, d in zip(self.values, domains)]
        self.model += [x == a for x, a in zip(self.variables, self.values)]

    def compare(self, label, call, refusals=REFUSALS):
        """Whether it was accepted. Where NumPy itself fails or warns, anything may happen."""
        try:
            with warnings.catch_warnings(action="ignore"):
                ours = call(*(x.copy() for x in self.variables))
            if isinstance(ours, np.ndarray | ll.Expression):  # `&` on numbers is refused only now
                ll.lex(
                    [cell for cell in np.asarray(ours).flat if isinstance(cell, ll.Expression)], []
                )
        except refusals:
            return False
        except Exception as error:
            ours = error
        try:
            with warnings.catch_warnings(action="error"):
                expected = call(*(a.copy() for a in self.values))
        except Exception:
            return False
        assert not isinstance(ours, Exception), f"{label}: {ours!r}"
        self._keep(label, ours, expected)
        return True

    def _keep(self, label, ours, expected):
        if isinstance(expected, list | tuple):
            for own, part in zip(ours, expected, strict=True):
                self._keep(label, own, part)
        elif expected is not None and not isinstance(expected, str):
            assert np.shape(ours) == np.shape(expected), label
            cells, values = np.asarray(ours, object).ravel(), np.ravel(expected)
            if not isinstance(ours, ll.Expression | ll.Variable | type(self.variables[0])):
                cells = [int(cell) if isinstance(cell, bool) else cell for cell in cells]
            elif len(cells):
                assert is_condition(cells[0]) == (values.dtype == bool), label
            self.results += [(label, cell, value) for cell, value in zip(cells, values.tolist())]

    def check(self):
        numbers = [(label, value, cell) for label, cell, value in self.results]
        found = list(ll.solutions(self.model, [cell for *_, cell in numbers], compiled=False))
        assert len(found) == 1
        assert [label for (label, value, _), got in zip(numbers, found[0]) if got != value] == []


def is_condition(cell):
    return getattr(cell, "is_condition", False)


def option_names(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return UFUNC_OPTIONS
    named = [p.name for p in parameters if p.default is not p.empty and p.kind != p.POSITIONAL_ONLY]
    return named + UFUNC_OPTIONS * any(p.kind == p.VAR_KEYWORD for p in parameters)


def exercise(bench, chance, name, function, tries):
    """Random arguments; then, on those that were accepted, random options."""

    def attempt(args, options):
        def call(*arrays):
            given = [OPERANDS[a](*arrays) if isinstance(a, str) else a for a in args]
            result = function(*given, **options)
            return given[0] if result is None else result  # then it wrote into its argument

        return bench.compare(f"{name}{args} {options}", call)

    # Other functions make a plain array of a list without asking us.
    takes_lists = name.endswith(("stack", "concatenate", "block", "select"))
    accepted, operands = [], [a for a in OPERANDS if a[0] != "[" or takes_lists]
    for _ in range((40 if function in HANDLERS or name.isidentifier() else 8) * tries):
        args = [chance.choice(operands)]
        args += chance.choices(operands + CONSTANTS, k=chance.choice([0, 1, 1, 2]))
        if chance.random() < 0.3:
            args.reverse()
        if len(accepted) < tries and attempt(args, {}):
            accepted.append(args)
    for args, option in itertools.product(accepted[: tries // 2], option_names(function)):
        for value in chance.sample(OPTIONS, 3):
            attempt(args, {option: value})
    return bool(accepted)


def numpys_functions():
    found = {
        f"{f.__module__}.{f.__name__}": f for f in overrides.get_overridable_numpy_array_functions()
    }
    for ufunc in (u for u in overrides.get_overridable_numpy_ufuncs() if hasattr(np, u.__name__)):
        found[ufunc.__name__] = ufunc
        for method in ("reduce", "accumulate", "outer", "reduceat", "at") * (ufunc.nin == 2):
            found[f"{ufunc.__name__}.{method}"] = getattr(ufunc, method)
    for name in (
        "empty_like",
        "array2string",
        "lib.recfunctions.merge_arrays",
    ):  # they give no numbers
        found.pop(f"numpy.{name}", None)
    # The others take arrays only as `like=`, to say what to make.
    return {name: f for name, f in sorted(found.items()) if "like" not in option_names(f)}


def method(name):
    def call(own, *args, **options):
        if not isinstance(own, np.ndarray) or any(own is a for a in CONSTANTS):
            raise TypeError("a method of a plain array is out of our reach")
        return getattr(own, name)(*args, **options)

    return call


SLOW = [pytest.param(seed, 12, marks=pytest.mark.slow) for seed in range(1, 4)]


@pytest.mark.parametrize(("seed", "tries"), [(0, 2), *SLOW])
def test_every_function(seed, tries):
    chance, accepted = random.Random(seed), set()
    for name, function in numpys_functions().items():
        bench = Bench(seed)
        if exercise(bench, chance, name, function, tries):
            accepted.add(function)
            bench.check()
    assert len(accepted & HANDLERS.keys()) > 90


@pytest.mark.parametrize(("seed", "tries"), [(0, 4), *SLOW])
def test_every_method_and_operator(seed, tries):
    names = [name for name in dir(np.ndarray) if callable(getattr(np.ndarray, name))]
    skipped = ["dump", "tofile", "view", "setflags"]  # they are about memory, not about values
    calls = {name: method(name) for name in names if name[0] != "_" and name not in skipped}
    binary = "add sub mul matmul truediv floordiv mod pow and_ or_ xor lshift eq ne lt le gt ge"
    calls |= {name: getattr(operator, name) for name in f"{binary} neg pos abs invert".split()}
    chance, accepted = random.Random(seed), 0
    for name, call in calls.items():
        bench = Bench(seed)
        accepted += exercise(bench, chance, name, call, tries)
        bench.check()
    assert accepted > 35


INDICES = [
    *(lambda p, part=part: part for part in (0, -1, slice(None), slice(2, 0, -1), None, ...)),
    *(lambda p, part=part: part for part in ([2, 0, 0], np.array([[1], [0]]), MASK)),
    lambda p: p,
    lambda p: p[0],
    lambda p: p[:, None] - 3,
    lambda p: [p[1], 2, p[0]],
    lambda p: p[:2],
]


@pytest.mark.parametrize("seed", range(2))
def test_every_kind_of_index(seed):
    chance, bench, accepted = random.Random(seed), Bench(seed), 0
    for number in range(60):
        parts = chance.choices(INDICES, k=chance.randint(1, 4))

        def call(x, v, p, parts=parts, is_mask=number % 3 == 0):
            cube = np.stack([x, x.T, v + np.eye(3, dtype=int)])
            return (cube > 0 if is_mask else cube)[tuple(part(p) for part in parts)]

        accepted += bench.compare(f"index {number}", call, ())
    bench.check()
    assert accepted > 30


def table(like, entries):
    return np.array(entries) if like.dtype != object else ll.array(entries)


D = [[0, 1, 5], [8, 0, 2], [9, 6, 0]]
NEEDED = [
    lambda x, v, p: [np.int64(2) * v[0], v[0] * np.int32(2), np.uint8(7) - v[1], np.int64(1) <= v],
    lambda x, v, p: [np.True_ & (v[0] > 0), MASK | (v > 0), MASK * v, np.float64(2) + v[0] > 1],
    lambda x, v, p: [x.max(axis=1, keepdims=True), np.sum(x > 0, axis=(0, 1), keepdims=True)],
    lambda x, v, p: [x.sum(where=x > 0), (v > 0).all(where=MASK), x.min(0, initial=1, where=MASK)],
    lambda x, v, p: [np.where(x > 0, x, v), np.where(MASK, v > 0, p > 0), np.where(v[0], 1, p)],
    lambda x, v, p: [np.count_nonzero(x != x.T), np.count_nonzero(x, axis=0), np.isin(x, [0, 1])],
    lambda x, v, p: [table(x, D)[p][:, p], table(x, D)[p[:-1], p[1:]], x[np.ix_(p, p)]],
    lambda x, v, p: [v[table(x, [5, 1, 7]) > 2], v * ~table(x, MASK), np.sort(table(x, D))],
    lambda x, v, p: [(np.triu(x, 1) == 1).sum(axis=1), ~np.tril(x > 0), np.triu(x)[2, 0] == 0],
    lambda x, v, p: [x @ x.T, (x > 0) @ v, np.einsum("ij,j->i", x, v), np.tensordot(x, x.T)],
    lambda x, v, p: np.tensordot(x, v, np.int64(1)),
    lambda x, v, p: [np.cumsum(x, 1), np.diff(v, prepend=0), np.trace(x > 0), np.kron(v, p)],
    lambda x, v, p: [np.pad(x, 1), np.block([[x, v[:, None]]]), np.clip(x, -1, p), np.sign(x)],
    lambda x, v, p: [np.take_along_axis(x, p[:, None], 1), np.select([v > 0, p > 0], [p, v], 7)],
    lambda x, v, p: [(v > 0).astype(int) + (p > 0), np.array_equal(x, x.T), v.any(), x.prod(0)],
]


def test_what_modellers_need_is_never_refused():
    for seed in range(2):
        bench = Bench(seed)
        for number, call in enumerate(NEEDED):
            assert bench.compare(f"line {number}", call, ())
        bench.check()
