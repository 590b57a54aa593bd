"""Assigns each item one of its options, within bounds on how often each option is taken.

It finds the edges that occur in some such assignment, by Régin's method ("Generalized arc
consistency for global cardinality constraint", AAAI 1996): one feasible flow, then the strongly
connected components of its residual graph. AllDifferent, global cardinality and covering use it.

The graph's nodes are the items, the options and a sink. An arc from an item to an option means
"could move there"; from an option to an item, "could give it up".
"""

from dataclasses import dataclass
from typing import Protocol

from ...engine import BEYOND, Bundle, Ints, Scratch, Store, out_of_line, scratch

NONE = -1
_BY_ITEM = scratch(lambda taken: taken.size)
_BY_OPTION = scratch(lambda low: low.size)
_BY_NODE = scratch(lambda taken, low: taken.size + low.size + 1)


class Graph(Protocol):
    """Says which options each item has. An edge is any integer, and BEYOND is none."""

    def item_count(self) -> int: ...
    def edge_after(self, store: Store, item: int, edge: int) -> int: ...
    def last_edge(self, store: Store, item: int, last_option: int) -> int: ...
    def option_at(self, edge: int) -> int: ...
    def claim(self, edge: int) -> None: ...


@dataclass
class ListedEdges(Bundle):
    """A graph that the filter writes out before each run, item by item."""

    options: Scratch
    starts: Scratch = scratch(lambda taken: taken.size + 1)

    def start_item(self, item: int) -> None:
        self.starts[item + 1] = self.starts[item]

    def add_option(self, item: int, option: int) -> None:
        self.options[self.starts[item + 1]] = option
        self.starts[item + 1] += 1

    def options_of(self, item: int) -> Scratch:
        return self.options[self.starts[item] : self.starts[item + 1]]

    def item_count(self) -> int:
        return len(self.starts) - 1

    def edge_after(self, store: Store, item: int, edge: int) -> int:
        following = max(edge + 1, self.starts[item])
        return following if following < self.starts[item + 1] else BEYOND

    def last_edge(self, store: Store, item: int, last_option: int) -> int:
        for edge in range(self.starts[item], self.starts[item + 1]):
            if self.options[edge] == last_option:
                return edge
        return BEYOND

    def option_at(self, edge: int) -> int:
        return self.options[edge]

    def claim(self, edge: int) -> None:
        pass


@out_of_line
@dataclass
class Assignment(Bundle):
    low: Ints  # by option
    high: Ints
    taken: Scratch  # by item; kept from the last call, as a start
    next_holder: Scratch = _BY_ITEM  # these two link the items that hold one option
    previous_holder: Scratch = _BY_ITEM
    load: Scratch = _BY_OPTION
    first_holder: Scratch = _BY_OPTION
    visited: Scratch = _BY_NODE
    component: Scratch = _BY_NODE
    cursor: Scratch = _BY_NODE
    path: Scratch = _BY_NODE
    stack: Scratch = _BY_NODE

    def is_supported(self, item: int, option: int) -> bool:
        """After `solve`: whether some assignment uses this edge."""
        same_component = self.component[item] == self.component[len(self.taken) + option]
        return same_component or self.taken[item] == option

    def is_always_full(self, option: int) -> bool:
        """After `solve`: whether no assignment leaves it with room."""
        is_full = self.load[option] == self.high[option]
        return is_full and self.component[len(self.taken) + option] != self.component[-1]

    def solve(self, store: Store, graph: Graph) -> bool:
        """Whether there is an assignment. It gives up, with False, if the store is interrupted."""
        items = graph.item_count()
        self.load.fill(0)
        self.first_holder.fill(NONE)
        for item in range(items):
            edge, self.taken[item] = graph.last_edge(store, item, self.taken[item]), NONE
            option = NONE if edge == BEYOND else graph.option_at(edge)
            if option != NONE and self.load[option] < self.high[option]:
                graph.claim(edge)
                self._move(item, option)
        self.visited.fill(NONE)
        for item in range(items):
            self.stack[0] = item
            if self.taken[item] == NONE and not self._augment(store, graph, item, 1, self.high):
                return False
        # An option with items to spare passes them on, until none has too few.
        missing = 0
        for option, load in enumerate(self.load):
            missing += max(self.low[option] - load, 0)
        for search in range(items, items + missing):
            if not self._augment(store, graph, search, self._enqueue_spare(search), self.low):
                return False
        return self._find_components(store, graph)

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

    def _enqueue_spare(self, search: int) -> int:
        sources = 0
        for option, load in enumerate(self.load):
            if load > self.low[option]:
                self.visited[option] = search
                sources = self._enqueue_holders(option, sources)
        return sources

    def _enqueue_holders(self, option: int, end: int) -> int:
        item = self.first_holder[option]
        while item != NONE:
            self.stack[end] = item
            item, end = self.next_holder[item], end + 1
        return end

    def _augment(self, store: Store, graph: Graph, search: int, sources: int, wanted: Ints) -> bool:
        """Breadth first from the queued items to an option below `wanted`; shift items along."""
        for i in range(sources):
            self.cursor[self.stack[i]] = NONE  # no item takes a source's place
        head, end = 0, sources
        while head < end and not store.interrupted():
            item = self.stack[head]
            head += 1
            following = graph.edge_after(store, item, -BEYOND)
            while following != BEYOND:
                edge, following = following, graph.edge_after(store, item, following)
                option = graph.option_at(edge)
                if self.visited[option] == search:
                    continue
                self.visited[option] = search
                if self.load[option] < wanted[option]:
                    graph.claim(edge)
                    while item != NONE:
                        vacated = self.taken[item]
                        self._move(item, option)
                        item, option = self.cursor[item], vacated
                    return True
                start, end = end, self._enqueue_holders(option, end)
                for i in range(start, end):
                    self.cursor[self.stack[i]] = item
        return False

    def _next_arc(self, store: Store, graph: Graph, node: int) -> int:
        """The head of the node's next arc in the residual graph, or NONE."""
        items, sink, at = len(self.taken), len(self.visited) - 1, self.cursor[node]
        if node < items:
            # The arc to its own option is harmless: it closes a cycle through this item alone.
            edge = self.cursor[node] = graph.edge_after(store, node, at)
            return NONE if edge == BEYOND else items + graph.option_at(edge)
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

    def _find_components(self, store: Store, graph: Graph) -> bool:
        """Tarjan's algorithm without recursion; an open node's `component` is its low-link."""
        items, nodes = len(self.taken), len(self.visited)
        self.cursor[:items].fill(-BEYOND)
        for option, item in enumerate(self.first_holder):
            self.cursor[items + option] = item
        self.cursor[nodes - 1] = 0
        self.visited.fill(NONE)
        clock = stacked = 0
        for root in range(nodes):
            self.path[0] = root
            depth = (
                0 if self.visited[root] == NONE and not graph.item_count() <= root < items else NONE
            )
            while depth >= 0:
                if store.interrupted():
                    return False
                node = self.path[depth]
                if self.visited[node] == NONE:
                    self.visited[node] = self.component[node] = clock
                    self.stack[stacked] = node
                    clock, stacked = clock + 1, stacked + 1
                head = self._next_arc(store, graph, node)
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
        return True

    def _close_component(self, root: int, stacked: int) -> int:
        member = NONE
        while member != root:
            stacked -= 1
            member = self.stack[stacked]
            self.component[member] = len(self.visited) + root  # above every low-link
        return stacked
