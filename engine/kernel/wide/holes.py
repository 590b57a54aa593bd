"""The holes of a wide domain: maximal missing intervals, in a treap (Aragon and Seidel, 1989).

Nodes lie in the arena and every link is trailed. The cost follows the number of holes, never the
number of values. A link is the address of a word that holds a node's address, or 0.
"""

from ..layout import HEAP_LIMIT, HEAP_TOP
from ..machine import OUT_OF_ROOM, Memory, abandon, out_of_line
from ..trail import write

FIRST, LAST, LEFT, RIGHT = range(4)
NODE_SIZE = 4


@out_of_line
def hole_from(words: Memory, root: int, value: int) -> int:
    """The first hole that ends at or after `value`, or 0."""
    found, node = 0, words[root]
    while node:
        if words[node + LAST] < value:
            node = words[node + RIGHT]
        else:
            found, node = node, words[node + LEFT]
    return found


def hole_at(words: Memory, root: int, value: int) -> int:
    """The hole that contains `value`, or 0."""
    hole = hole_from(words, root, value)
    return hole if hole and words[hole + FIRST] <= value else 0


@out_of_line
def add_hole(words: Memory, root: int, first: int, last: int) -> None:
    """Add first..last, dropping the holes inside it. No other hole may touch it."""
    hole, link = words[HEAP_TOP], root
    while words[link]:
        node = words[link]
        if first <= words[node + FIRST] <= last:
            write(words, node + FIRST, first)
            write(words, node + LAST, last)
            _drop_inside(words, node + LEFT, RIGHT, first, last)
            _drop_inside(words, node + RIGHT, LEFT, first, last)
            return
        link = node + (RIGHT if words[node + FIRST] < first else LEFT)
    if hole + NODE_SIZE > words[HEAP_LIMIT]:
        words[HEAP_LIMIT] = 0  # tells the space that it is the heap that must grow
        abandon(OUT_OF_ROOM)
    write(words, HEAP_TOP, hole + NODE_SIZE)
    write(words, hole + FIRST, first)
    write(words, hole + LAST, last)
    link = root
    while words[link] and _priority(words[link]) > _priority(hole):
        link = words[link] + (RIGHT if words[words[link] + FIRST] < first else LEFT)
    _split_below(words, hole, words[link])
    write(words, link, hole)


def _priority(node: int) -> int:
    """A hash that keeps the tree balanced whatever the order of removals."""
    mixed = (node & 0x7FFFFFFF) * 0x4F1BBCDD & 0x7FFFFFFF
    mixed = (mixed ^ mixed >> 15) * 0x2C1B3C6D & 0x7FFFFFFF
    return mixed ^ mixed >> 13


def _split_below(words: Memory, hole: int, node: int) -> None:
    """Hang the subtree at `node` on the two sides of `hole`."""
    left, right = hole + LEFT, hole + RIGHT
    while node:
        if words[node + FIRST] < words[hole + FIRST]:
            write(words, left, node)
            left = node + RIGHT
            node = words[left]
        else:
            write(words, right, node)
            right = node + LEFT
            node = words[right]
    write(words, left, 0)
    write(words, right, 0)


def _drop_inside(words: Memory, link: int, inward: int, first: int, last: int) -> None:
    """Unlink the holes inside first..last from a subtree whose `inward` side faces them."""
    while words[link]:
        node = words[link]
        if first <= words[node + FIRST] <= last:
            write(words, link, words[node + LEFT + RIGHT - inward])
        else:
            link = node + inward
