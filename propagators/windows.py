"""A stretch of WORD consecutive values of a domain, read as one mask."""

from ..engine import WORD, Store, Var
from ..engine.layout import BASE

_FULL = (1 << WORD) - 1


def window(store: Store, x: Var, first: int) -> int:
    """The mask whose bit i says that x contains `first + i`."""
    bits = store.words[x.address]
    if bits:
        shift = first - store.words[x.address + BASE]
        if abs(shift) >= WORD:
            return 0
        return bits >> shift if shift >= 0 else (bits & _FULL >> -shift) << -shift
    value = store.next(x, first - 1)
    while value < first + WORD:
        end = min(store.run_end(x, value), first + WORD - 1)
        bits |= _FULL >> (WORD - 1 - (end - value)) << (value - first)
        value = store.next(x, end)
    return bits
