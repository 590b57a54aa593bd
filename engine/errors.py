"""The errors that reach users."""

from collections.abc import Iterable
from difflib import get_close_matches
from math import inf
from numbers import Integral


class InputError(ValueError):
    """A model, parameter or file that cannot be accepted. The message names the cause."""


class PropagatorError(RuntimeError):
    """A propagator did not compile, raised an exception or returned something that is no status."""


def require_choice(what: str, name: object, choices: Iterable[str]) -> str:
    """Return `name` if it is one of `choices`; otherwise suggest the nearest."""
    known = list(choices)
    if isinstance(name, str) and name in known:
        return name
    nearest = get_close_matches(str(name).lower(), known, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    raise InputError(f"unknown {what} {name!r}{hint}; choose from {', '.join(known)}")


def require_integer(what: str, value: object, least: float = -inf, most: float = inf) -> int:
    """Return `value` as an int if it is an integer within those bounds."""
    if type(value) is not int:
        if not isinstance(value, Integral):
            raise InputError(f"{what} must be an integer, not {value!r}")
        value = int(value)
    if value < least:
        raise InputError(f"{what} must be at least {least}, not {value}")
    if value > most:
        raise InputError(f"{what} must be at most {most:,}, not {value}")
    return value
