"""Arguments that are a number or a range of numbers, or that must be 0 or 1."""

from typing import TypeAlias

from ...engine import InputError, Term, Variable, require_integer, term

Amount: TypeAlias = int | range


def bounds_of(what: str, amount: object, least: int, most: int) -> tuple[int, int]:
    """The first and last of `amount`, cut down to what can occur. Empty gives first > last."""
    if isinstance(amount, range):
        if amount.step != 1:
            raise InputError(f"{what} must be an integer or a range with step 1, not {amount}")
        low, high = amount.start, amount.stop - 1
    else:
        low = high = require_integer(what, amount)
    low, high = max(low, least), min(high, most)
    return (low, high) if low <= high else (most + 1, most)


def flag_of(what: str, item: Term) -> Variable:
    flag = term(what, item)
    if flag.domain.min < 0 or flag.domain.max > 1:
        raise InputError(f"{what}: expected 0 or 1, but {flag} has {flag.domain}")
    return flag
