"""Bipartite matching of items to at most 63 slots, a set of slots being one mask.

`slots_of[item]` are an item's edges, `mate[item]` is its slot, and `owner[slot]` is the reverse.
The edges in some full matching are found as in Régin, "A filtering algorithm for constraints of
difference in CSPs" (AAAI 1994).
"""

from ...engine import Bits, Scratch, lowest_bit


def match_all(items: int, slots_of: Scratch, mate: Scratch, owner: Scratch, work: Scratch) -> int:
    """Give each of a mask of items a slot, its last if possible. Returns those slots, or -1."""
    matched = unmatched = 0
    for item in Bits(items):
        if (slots_of[item] & ~matched) >> mate[item] & 1:
            matched, owner[mate[item]] = matched | 1 << mate[item], item
        else:
            unmatched |= 1 << item
    for item in Bits(unmatched):
        matched = _augment(item, matched, slots_of, mate, owner, work)
        if matched == 0:
            return -1
    return matched


def _augment(
    start: int, matched: int, slots_of: Scratch, mate: Scratch, owner: Scratch, claimant: Scratch
) -> int:
    """Find the item `start` a slot, moving others on. Returns the matched slots, or 0."""
    item, seen, frontier = start, 0, 0
    while slots_of[item] & ~matched == 0:
        for slot in Bits(slots_of[item] & ~seen):
            claimant[slot] = item
        frontier |= slots_of[item] & ~seen
        seen |= slots_of[item]
        if frontier == 0:
            return 0
        item = owner[lowest_bit(frontier)]
        frontier &= frontier - 1
    slot = lowest_bit(slots_of[item] & ~matched)
    matched |= 1 << slot
    while True:
        vacated, mate[item], owner[slot] = mate[item], slot, item
        if item == start:
            return matched
        item, slot = claimant[vacated], vacated


def critical_slots(matched: int, slots_of: Scratch, owner: Scratch) -> int:
    """Those whose owner cannot move, along a chain, to a free slot."""
    critical, before = matched, 0
    while critical != before:
        before = critical
        for slot in Bits(before):
            critical &= ~(int(slots_of[owner[slot]] & ~critical != 0) << slot)
    return critical


def component_of_first(critical: int, slots_of: Scratch, owner: Scratch) -> int:
    """The slots among which the owner of the first can trade: its strongly connected component."""
    component = reached = frontier = critical & -critical
    while frontier:
        new = slots_of[owner[lowest_bit(frontier)]] & critical & ~reached
        reached, frontier = reached | new, frontier & (frontier - 1) | new
    before = 0
    while component != before and component != reached:
        before = component
        for slot in Bits(reached & ~component):
            component |= int(slots_of[owner[slot]] & component != 0) << slot
    return component
