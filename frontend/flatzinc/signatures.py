"""Checks a constraint's arguments against a signature, which has a letter for each.

i: an integer   v: an integer variable   b: a Boolean variable   s: a set of integers
A capital is an array of them. A constant may stand for a variable.
"""

from typing import Any

from .program import Call, IntSet, Unknown, is_flag, refusal

_KINDS: dict[str, tuple[str, set[type]]] = {
    "i": ("integer", {int}),
    "v": ("integer variable", {int, Unknown}),
    "b": ("Boolean variable", {int, Unknown}),
    "s": ("set", {IntSet}),
}


def require_signature(call: Call, signature: str) -> None:
    if len(call.arguments) != len(signature):
        counts = f"{len(signature)} arguments, not {len(call.arguments)}"
        raise refusal(call.line, f"{call.name} takes {counts}")
    for position, (letter, argument) in enumerate(zip(signature, call.arguments), 1):
        if not fits(letter, argument):
            kind = _KINDS[letter.lower()][0]
            wanted = f"an array of {kind}s" if letter.isupper() else f"one {kind}"
            raise refusal(call.line, f"argument {position} of {call.name} must be {wanted}")


def fits(letter: str, argument: Any) -> bool:
    if isinstance(argument, list) != letter.isupper():
        return False
    items = argument if letter.isupper() else (argument,)
    if not _KINDS[letter.lower()][1].issuperset(map(type, items)):
        return False
    return letter not in "bB" or all(map(is_flag, items))
