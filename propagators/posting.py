"""What the files of the constraints share: argument checks, examples, and callable filters.

An example is a random small use of a constraint, from which the lab and the tests check its claims.
"""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from .. import engine as ll
from ..engine.model.propagator import Rewrite

Amount: TypeAlias = int | range


def bounds_of(what: str, amount: object, least: int, most: int) -> tuple[int, int]:
    """The first and last of `amount`, cut down to what can occur. Empty gives first > last."""
    if isinstance(amount, range):
        if amount.step != 1:
            raise ll.InputError(f"{what} must be an integer or a range with step 1, not {amount}")
        low, high = amount.start, amount.stop - 1
    else:
        low = high = ll.require_integer(what, amount)
    low, high = max(low, least), min(high, most)
    return (low, high) if low <= high else (most + 1, most)


def flag_of(what: str, item: ll.Term) -> ll.Variable:
    flag = ll.term(what, item)
    if flag.domain.min < 0 or flag.domain.max > 1:
        raise ll.InputError(f"{what}: expected 0 or 1, but {flag} has {flag.domain}")
    return flag


def not_negative(what: str, xs: ll.Vector) -> ll.Vector:
    for x in xs:
        if x.domain.min < 0:
            raise ll.InputError(f"{what} can be negative: it has {x.domain}")
    return xs


def between(cp: Any, total: Any, low: int, high: int) -> Any:
    """For an `export`. A bound that cuts nothing is left out, as it may overflow another solver."""
    least, most = cp.expressions.utils.get_bounds(total)
    sides = [total >= low] * (low > least) + [total <= high] * (high < most)
    return total == low if low == high and sides else cp.all(sides)


def sorted_copy(cp: Any, xs: list[Any]) -> tuple[list[Any], list[Any]]:
    """For an `export`: new variables, and the constraints by which they are xs in order."""
    least, most = cp.expressions.utils.get_bounds(xs)
    copy = [cp.intvar(low, high) for low, high in zip(sorted(least), sorted(most))]
    return copy, [cp.Increasing(copy), [cp.Count(copy, x) == cp.Count(xs, x) for x in xs]]


POOLS = {
    "binary": (0, 1),
    "small": (0, 1, 2, 3),
    "negative": (-2, -1, 0, 1),
    "word edge": (0, 61, 62, 63),
    "wide": (-ll.MAX_VALUE, -(10**9), 5, 6, ll.MAX_VALUE),
}


class Draw:
    """A seeded source of arguments."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.model = ll.Model(strengthen=False)
        self.drawn: list[ll.Variable] = []
        self.pool = list(POOLS.values())[seed % len(POOLS)]
        self.repeated = False
        self._repeats = self.random.random() < 0.2
        self._by_pool: dict[tuple[int, ...], list[ll.Variable]] = {}

    def integer(self, low: int, high: int) -> int:
        return self.random.randint(low, high)

    def flag(self) -> bool:
        return self.random.random() < 0.5

    def value(self) -> int:
        return self.random.choice(self.pool)

    def amount(self, low: int, high: int) -> int | range:
        """An integer in low..high, or a range that starts there."""
        first = self.integer(low, high)
        return first if self.flag() else range(first, first + self.integer(1, 3))

    def variable(self, pool: Sequence[int] | None = None) -> ll.Variable:
        """A variable on some of the pool's values. In one case in five, old ones come again."""
        pool = tuple(self.pool if pool is None else pool)
        earlier = self._by_pool.setdefault(pool, [])
        if self._repeats and earlier and self.random.random() < 0.3:
            self.repeated = True
            return self.random.choice(earlier)
        size = min(self.random.choice((1, 2, 2, 3, 3, 4)), len(pool))
        earlier.append(self.model.variable(self.random.sample(pool, size)))
        self.drawn.append(earlier[-1])
        return earlier[-1]

    def vector(self, length: int, pool: Sequence[int] | None = None) -> list[ll.Variable]:
        return [self.variable(pool) for _ in range(length)]

    def matrix(
        self, height: int, width: int, pool: Sequence[int] | None = None
    ) -> list[list[ll.Variable]]:
        return [self.vector(width, pool) for _ in range(height)]


@dataclass(frozen=True)
class Claim:
    """What several constraints mean together, and how strongly they prune the drawn variables."""

    constraints: ll.Constraints
    holds: Callable[[Mapping[ll.Variable, int]], object]
    strength: ll.Strength


Example: TypeAlias = Callable[[Draw], "ll.Constraints | Claim"]
EXAMPLES: dict[str, Example] = {}


AnyExample = TypeVar("AnyExample", bound=Example)


def example(function: AnyExample) -> AnyExample:
    """Register `def example_NAME(draw)` under NAME."""
    EXAMPLES[function.__name__.removeprefix("example_")] = function
    return function


Inner = TypeVar("Inner", bound=Callable[..., bool])
INNER_FILTERS: dict[str, Callable[..., bool]] = {}


def inner_filter(function: Inner) -> Inner:
    """Offer `def inner_NAME(store, ...)` to users' filters as `filters.NAME`."""
    INNER_FILTERS[function.__name__.removeprefix("inner_")] = function
    return function


def common_length(first: int, second: int) -> int:
    if first != second:
        raise ValueError("the vectors have different lengths")
    return first


def one_by_one(replace: Callable[[ll.Constraint], ll.Constraint]) -> Rewrite:
    """A `rewrite` that offers each of its propagator's constraints for a faster filter."""

    def rewrite(constraints: list[ll.Constraint]) -> list[ll.Constraint]:
        return [replace(c) if c.propagator.rewrite is rewrite else c for c in constraints]

    return rewrite
