"""Arguments that are a number or a range of numbers."""

from typing import TypeAlias

from ...engine import InputError, require_integer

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
