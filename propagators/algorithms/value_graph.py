"""Variables and their values as a graph for `Assignment`, read from the domains as it is needed.

An option is a slot of a hash table that holds the matched values alone, so memory follows the
number of variables. Free values may share an empty slot: any of them ends a search.
"""

from dataclasses import dataclass

from ...engine import BEYOND, Scratch, Store, Struct, Vars


@dataclass
class ValueGraph(Struct):
    xs: Vars
    members: Scratch  # the indices of the variables that take part
    mate: Scratch  # by variable: its value in the last matching
    slots: Scratch  # a value, or BEYOND

    def item_count(self) -> int:
        return len(self.members)

    def edge_after(self, store: Store, item: int, edge: int) -> int:
        return store.next(self.xs[self.members[item]], edge)

    def last_edge(self, store: Store, item: int, last_option: int) -> int:
        i = self.members[item]
        return self.mate[i] if store.contains(self.xs[i], self.mate[i]) else BEYOND

    def option_at(self, edge: int) -> int:
        slot = (edge * 0x4F1BBCDD & 0x7FFFFFFF) * len(self.slots) >> 31  # Fibonacci hashing
        while self.slots[slot] != BEYOND and self.slots[slot] != edge:
            slot = (slot or len(self.slots)) - 1
        return slot

    def claim(self, edge: int) -> None:
        self.slots[self.option_at(edge)] = edge
