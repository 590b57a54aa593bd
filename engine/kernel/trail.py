"""The trail: (address, old word) pairs, for domains and propagators' own state alike."""

from .layout import TRAIL_LIMIT, TRAIL_TOP
from .machine import OUT_OF_ROOM, Memory, abandon, seldom


def has_room(words: Memory) -> bool:
    return words[TRAIL_TOP] < words[TRAIL_LIMIT]


def need_room(words: Memory) -> None:
    """Make sure that one change of a domain fits. If not, the filter is run again with more."""
    if seldom(not has_room(words)):
        abandon(OUT_OF_ROOM)


def overwrite(words: Memory, address: int, word: int) -> None:
    """Set a word so that backtracking restores it. The caller has seen to the room."""
    top = words[TRAIL_TOP]
    words[top] = address
    words[top + 1] = words[address]
    words[TRAIL_TOP] = top + 2
    words[address] = word


def write(words: Memory, address: int, word: int) -> None:
    """Set a word so that backtracking restores it."""
    if words[address] != word:
        need_room(words)
        overwrite(words, address, word)


def undo(words: Memory, mark: int) -> None:
    """Restore every word written since the top of the trail was `mark`."""
    top = words[TRAIL_TOP]
    while top != mark:
        top -= 2
        words[words[top]] = words[top + 1]
    words[TRAIL_TOP] = mark
