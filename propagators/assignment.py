"""Assigns each item one of its options, within bounds on how often each option is taken.

It finds the edges that occur in some such assignment, by Régin's method ("Generalized arc
consistency for global cardinality constraint", AAAI 1996): one feasible flow, then the strongly
connected components of its residual graph. Global cardinality and covering both come down to this.

The graph's nodes are the items, the options and a sink. An arc from an item to an option means
"could move there"; from an option to an item, "could give it up".
"""

from dataclasses import dataclass

from ..engine import Ints, Scratch, Store, Struct

NONE = -1


def assignment_size(items: int, options: int, edges: int) -> int:
    """The scratch words that `assignment_in` needs."""
    return 4 * items + 1 + 2 * options + 5 * (items + options + 1) + edges


@dataclass
class Assignment(Struct):
    taken: Scratch  # by item; kept from the last call, as a start
    next_holder: Scratch  # by item: these two link the items that hold one option
    previous_holder: Scratch
    edges_from: Scratch  # by item: where its options start in `edges`
    load: Scratch  # by option
    first_holder: Scratch
    visited: Scratch  # by node, as are the next four
    component: Scratch
    cursor: Scratch
    path: Scratch
    stack: Scratch
    edges: Scratch
    low: Ints
    high: Ints

    def start_item(self, item: int) -> None:
        """Begin the options of `item`. Items come in order, from 0."""
        if item == 0:
            self.edges_from[0] = 0
        self.edges_from[item + 1] = self.edges_from[item]

    def add_option(self, item: int, option: int) -> None:
        self.edges[self.edges_from[item + 1]] = option
        self.edges_from[item + 1] += 1

    def options_of(self, item: int) -> Scratch:
        return self.edges[self.edges_from[item] : self.edges_from[item + 1]]

    def is_supported(self, item: int, option: int) -> bool:
        """After `solve`: whether some assignment uses this edge."""
        same_component = self.component[item] == self.component[len(self.taken) + option]
        return same_component or self.taken[item] == option

    def solve(self, store: Store) -> bool:
        """Whether there is an assignment. It gives up, with False, if the store is interrupted."""
        items = len(self.taken)
        self.load.fill(0)
        self.first_holder.fill(NONE)
        for item in range(items):
            hint, self.taken[item] = self.taken[item], NONE
            for option in self.options_of(item):
                if option == hint and self.load[option] < self.high[option]:
                    self._move(item, option)
        self.visited.fill(NONE)
        for item in range(items):
            if self.taken[item] == NONE and (store.interrupted() or not self._place(item)):
                return False
        # An option with items to spare passes them on, until none has too few.
        missing = 0
        for option, load in enumerate(self.load):
            missing += max(self.low[option] - load, 0)
        for search in range(items, items + missing):
            if store.interrupted() or not self._refill(search):
                return False
        self._find_components()
        return True

    def _move(self, item: int, option: int) -> None:
        old = self.taken[item]
        if old != NONE:
            before, after = self.previous_holder[item], self.next_holder[item]
            if before == NONE:
                self.first_holder[old] = after
            else:
                self.next_holder[before] = after
            if after != NONE:
                self.previous_holder[after] = before
            self.load[old] -= 1
        after = self.first_holder[option]
        self.previous_holder[item], self.next_holder[item] = NONE, after
        if after != NONE:
            self.previous_holder[after] = item
        self.first_holder[option], self.taken[item] = item, option
        self.load[option] += 1

    def _place(self, item: int) -> bool:
        self.stack[0] = item
        return self._augment(item, 1, self.high)

    def _refill(self, search: int) -> bool:
        sources = 0
        for option, load in enumerate(self.load):
            if load > self.low[option]:
                self.visited[option] = search
                sources = self._enqueue_holders(option, sources)
        return self._augment(search, sources, self.low)

    def _enqueue_holders(self, option: int, end: int) -> int:
        item = self.first_holder[option]
        while item != NONE:
            self.stack[end] = item
            item, end = self.next_holder[item], end + 1
        return end

    def _augment(self, search: int, sources: int, wanted: Ints) -> bool:
        """Breadth first from the queued items to an option below `wanted`; shift items along."""
        for i in range(sources):
            self.cursor[self.stack[i]] = NONE  # no item takes a source's place
        head, end = 0, sources
        while head < end:
            item = self.stack[head]
            head += 1
            for option in self.options_of(item):
                if self.visited[option] == search:
                    continue
                self.visited[option] = search
                if self.load[option] < wanted[option]:
                    while item != NONE:
                        vacated = self.taken[item]
                        self._move(item, option)
                        item, option = self.cursor[item], vacated
                    return True
                start, end = end, self._enqueue_holders(option, end)
                for i in range(start, end):
                    self.cursor[self.stack[i]] = item
        return False

    def _next_arc(self, node: int) -> int:
        """The head of the node's next arc in the residual graph, or NONE."""
        items, sink, at = len(self.taken), len(self.visited) - 1, self.cursor[node]
        if node < items:
            # The arc to its own option is harmless: it closes a cycle through this item alone.
            self.cursor[node] = at + 1
            return items + self.edges[at] if at < self.edges_from[node + 1] else NONE
        if node == sink:
            for option in range(at, len(self.load)):
                if self.load[option] > self.low[option]:
                    self.cursor[node] = option + 1
                    return items + option
            return NONE
        if at >= 0:
            self.cursor[node] = self.next_holder[at]
            return at
        self.cursor[node] = NONE - 1
        return sink if at == NONE and self.load[node - items] < self.high[node - items] else NONE

    def _find_components(self) -> None:
        """Tarjan's algorithm without recursion; an open node's `component` is its low-link."""
        items, nodes = len(self.taken), len(self.visited)
        for item in range(items):
            self.cursor[item] = self.edges_from[item]
        for option, item in enumerate(self.first_holder):
            self.cursor[items + option] = item
        self.cursor[nodes - 1] = 0
        self.visited.fill(NONE)
        clock = stacked = 0
        for root in range(nodes):
            self.path[0] = root
            depth = 0 if self.visited[root] == NONE else NONE
            while depth >= 0:
                node = self.path[depth]
                if self.visited[node] == NONE:
                    self.visited[node] = self.component[node] = clock
                    self.stack[stacked] = node
                    clock, stacked = clock + 1, stacked + 1
                head = self._next_arc(node)
                if head != NONE and self.visited[head] == NONE:
                    depth += 1
                    self.path[depth] = head
                elif head != NONE:
                    self.component[node] = min(self.component[node], self.component[head])
                else:
                    depth -= 1
                    if self.component[node] == self.visited[node]:
                        stacked = self._close_component(node, stacked)
                    else:
                        parent = self.path[depth]
                        self.component[parent] = min(self.component[parent], self.component[node])

    def _close_component(self, root: int, stacked: int) -> int:
        member = NONE
        while member != root:
            stacked -= 1
            member = self.stack[stacked]
            self.component[member] = len(self.visited) + root  # above every low-link
        return stacked


def assignment_in(memory: Scratch, items: int, low: Ints, high: Ints) -> Assignment:
    options = len(low)
    nodes = items + options + 1
    by_option, by_node = 4 * items + 1, 4 * items + 1 + 2 * options
    return Assignment(
        memory[:items],
        memory[items : 2 * items],
        memory[2 * items : 3 * items],
        memory[3 * items : by_option],
        memory[by_option : by_option + options],
        memory[by_option + options : by_node],
        memory[by_node : by_node + nodes],
        memory[by_node + nodes : by_node + 2 * nodes],
        memory[by_node + 2 * nodes : by_node + 3 * nodes],
        memory[by_node + 3 * nodes : by_node + 4 * nodes],
        memory[by_node + 4 * nodes : by_node + 5 * nodes],
        memory[by_node + 5 * nodes :],
        low,
        high,
    )
