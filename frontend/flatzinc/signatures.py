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
    if not all(map(fits, signature, call.arguments)):
        at = list(map(fits, signature, call.arguments)).index(False)
        kind = _KINDS[signature[at].lower()][0]
        wanted = f"an array of {kind}s" if signature[at].isupper() else f"one {kind}"
        raise refusal(call.line, f"argument {at + 1} of {call.name} must be {wanted}")


def fits(letter: str, argument: Any) -> bool:
    if letter in _KINDS:
        return type(argument) in _KINDS[letter][1] and (letter != "b" or is_flag(argument))
    if type(argument) is not list or not _KINDS[letter.lower()][1].issuperset(map(type, argument)):
        return False
    return letter != "B" or all(map(is_flag, argument))
