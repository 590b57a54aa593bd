"""Sorts scratch memory in place."""

from ..engine import Scratch


def heapsort(items: Scratch) -> None:
    """Ascending, in O(n log n)."""
    unbuilt, end = len(items) >> 1, len(items)
    while end > 1:
        if unbuilt > 0:
            unbuilt -= 1
        else:
            end -= 1
            items[0], items[end] = items[end], items[0]
        parent, child = unbuilt, 2 * unbuilt + 1
        while child < end:
            child += int(child + 1 < end and items[child + 1] > items[child])
            if items[parent] >= items[child]:
                break
            items[parent], items[child] = items[child], items[parent]
            parent, child = child, 2 * child + 1
