"""Sorting in place, and looking values up in a sorted list."""

from ...engine import BEYOND, Ints, Scratch, Store, Var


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


def first_from(values: Ints, value: int) -> int:
    """The index of the first of the ascending `values` that is at least `value`."""
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < value else (low, middle)
    return low


def keep_listed(store: Store, x: Var, values: Ints) -> None:
    """Remove from x all but the ascending `values`."""
    value = store.min(x)
    while value != BEYOND:
        index = first_from(values, value)
        listed = values[index] if index < len(values) else BEYOND
        store.remove_range(x, value, listed - 1)
        value = store.next(x, listed if listed == value else listed - 1)
