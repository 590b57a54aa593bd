"""The trail: (address, old word) pairs, for domains and propagators' own state alike."""

from .layout import TRAIL_LIMIT, TRAIL_TOP
from .machine import OUT_OF_ROOM, Memory, abandon, seldom


def has_room(words: Memory) -> bool:
    return words[TRAIL_TOP] < words[TRAIL_LIMIT]


def need_room(words: Memory) -> None:
    """Make sure that one change of a domain fits. If not, the filter is run again with more."""
    if seldom(not has_room(words)):
        abandon(OUT_OF_ROOM)


def push(words: Memory, top: int, address: int, word: int) -> int:
    """Set a word, with its entry at `top`. Returns the new top, for the caller to store."""
    old = words[address]
    words[top] = address
    words[top + 1] = old
    words[address] = word
    return top + 2


def overwrite(words: Memory, address: int, word: int) -> None:
    """Set a word so that backtracking restores it. The caller has seen to the room."""
    words[TRAIL_TOP] = push(words, words[TRAIL_TOP], address, word)


def write(words: Memory, address: int, word: int) -> None:
    """Set a word so that backtracking restores it."""
    need_room(words)
    top, is_new = words[TRAIL_TOP], words[address] != word
    push(words, top, address, word)
    words[TRAIL_TOP] = top + 2 * is_new  # a branch here could not be predicted


def undo(words: Memory, mark: int) -> None:
    """Restore every word written since the top of the trail was `mark`."""
    top = words[TRAIL_TOP]
    while top != mark:
        top -= 2
        words[words[top]] = words[top + 1]
    words[TRAIL_TOP] = mark
