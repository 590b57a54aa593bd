"""Gives each of some variables a value of its own, and finds the Hall sets among them.

A Hall set is a set of variables that has only as many values as members. The graph is read from the
domains, and only matched values are stored, so memory follows the number of variables alone.
"""

from dataclasses import dataclass

from ..engine import BEYOND, Scratch, Store, Struct, Vars

NONE = -1
LOOSE = 1 << 41  # the component of a variable in no Hall set
_SLOTS = 4  # of the hash table, for each variable


def matching_size(variables: int) -> int:
    """The scratch words that `matching_in` needs."""
    return (6 + _SLOTS) * variables


@dataclass
class Matching(Struct):
    xs: Vars
    members: Scratch  # the indices of the variables that take part
    mate: Scratch  # by variable, as are the next three; kept from the last call, as a start
    visited: Scratch
    component: Scratch
    cursor: Scratch
    path: Scratch
    stack: Scratch
    owners: Scratch  # a hash table: the variable that has each value

    def slot(self, value: int) -> int:
        """Where the owner of `value` is, or would be."""
        slot = (value * 0x4F1BBCDD & 0x7FFFFFFF) * len(self.owners) >> 31  # Fibonacci hashing
        while self.owners[slot] != NONE and self.mate[self.owners[slot]] != value:
            slot = (slot or len(self.owners)) - 1
        return slot

    def owner(self, value: int) -> int:
        return self.owners[self.slot(value)]

    def solve(self, store: Store) -> bool:
        """Whether there is a matching. It gives up, with False, if the store is interrupted."""
        self.owners.fill(NONE)
        unmatched = 0
        for i in self.members:
            self.visited[i] = NONE
            slot = self.slot(self.mate[i])
            if self.owners[slot] == NONE and store.contains(self.xs[i], self.mate[i]):
                self.owners[slot] = i
            else:
                self.path[unmatched] = i
                unmatched += 1
        for i in self.path[:unmatched]:
            if not self._augment(store, i):
                return False
        for i in self.members:
            self.visited[i] = NONE
        for i in self.members:
            if self.visited[i] == NONE and not self._find_components(store, i):
                return False
        return True

    def _augment(self, store: Store, start: int) -> bool:
        """Breadth first from `start` to a free value; each variable on the way moves on by one."""
        self.stack[0], self.cursor[start] = start, NONE
        head, end = 0, 1
        while head < end and not store.interrupted():
            i = self.stack[head]
            head += 1
            for value in store.values(self.xs[i]):
                slot = self.slot(value)
                owner = self.owners[slot]
                if owner == NONE:
                    while i != start:
                        vacated = self.mate[i]
                        next_slot = self.slot(vacated)
                        self.mate[i], self.owners[slot] = value, i
                        i, value, slot = self.cursor[i], vacated, next_slot
                    self.mate[i], self.owners[slot] = value, i
                    return True
                if self.visited[owner] != start:
                    self.visited[owner], self.cursor[owner] = start, i
                    self.stack[end] = owner
                    end += 1
        return False

    def _find_components(self, store: Store, root: int) -> bool:
        """Tarjan's algorithm, with an arc to the owner of each value. False if interrupted.

        An open variable's `component` is its low-link; a closed one's lies above them all.
        """
        self.path[0] = root
        depth = stacked = 0
        while depth >= 0:
            i = self.path[depth]
            if self.visited[i] == NONE:
                self.visited[i] = self.component[i] = stacked
                self.stack[stacked], self.cursor[i] = i, -BEYOND
                stacked += 1
            if store.interrupted():
                return False
            value = self.cursor[i] = store.next(self.xs[i], self.cursor[i])
            if value != BEYOND:
                owner = self.owner(value)
                if owner != NONE and self.visited[owner] == NONE:
                    depth += 1
                    self.path[depth] = owner
                elif owner == NONE or self.component[owner] == LOOSE:
                    for member in self.stack[:stacked]:  # they all reach i, and so a free value
                        self.component[member] = LOOSE
                    return True
                else:
                    self.component[i] = min(self.component[i], self.component[owner])
                continue
            depth -= 1
            if self.component[i] == self.visited[i]:
                for member in self.stack[self.visited[i] : stacked]:
                    self.component[member] = len(self.xs) + i
                stacked = self.visited[i]
            else:
                parent = self.path[depth]
                self.component[parent] = min(self.component[parent], self.component[i])
        return True


def matching_in(memory: Scratch, xs: Vars, members: Scratch) -> Matching:
    n = len(xs)
    return Matching(
        xs,
        members,
        memory[:n],
        memory[n : 2 * n],
        memory[2 * n : 3 * n],
        memory[3 * n : 4 * n],
        memory[4 * n : 5 * n],
        memory[5 * n : 6 * n],
        memory[6 * n : 6 * n + _SLOTS * len(members)],
    )
