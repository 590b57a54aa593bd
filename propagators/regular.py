"""A vector spells a word that an automaton accepts.

After Pesant, "A regular language membership constraint for finite sequences of variables" (CP
2004): a value stays while it labels an edge on a path through the layered graph. In place of his
sets of edges, each node and value watches one edge, so only their deaths go on the trail.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import engine as ll
from ..engine.kernel.machine import abandon
from .algorithms.automaton import HEAD, SHIFT, SYMBOL, TAIL, Automaton, unfold
from .algorithms.listed_values import Listed, listed
from .occurrences import decided
from .posting import Claim, Draw, example, one_by_one

# Row 3 * layer + side of `sides` says where that side's items start in the other arrays.
_ALIVE, _LISTS, _WATCHES = range(3)
_FROM, _TO, _LABELS = range(3)  # of an arc
_FEW_NODES, _MOST_NODES = 250, 50_000  # in a layer and in all, for the filter that scans
_LOW = (1 << SHIFT) - 1


def holds(
    xs: list[int], values: list[int], sides: list[list[int]], lists: list[int], edges: list[int]
) -> bool:
    state = 0
    for layer, x in enumerate(xs):
        at, first = sides[3 * layer + TAIL][_LISTS] + state, sides[3 * layer + SYMBOL][_ALIVE]
        leaving = edges[lists[at] : lists[at + 1]]
        heads = {values[first + (edge & _LOW)]: edge >> SHIFT for edge in leaving}
        if x not in heads:
            return False
        state = heads[x]
    return True


def export(
    cp: Any,
    xs: list[Any],
    values: list[int],
    sides: list[list[int]],
    lists: list[int],
    edges: list[int],
) -> object:
    """Each node of the layered graph is a state."""
    moves = []
    for tails, heads, symbols in zip(sides[TAIL::3], sides[HEAD::3], sides[SYMBOL::3]):
        for at, node in enumerate(range(tails[_ALIVE], heads[_ALIVE]), tails[_LISTS]):
            moves += [
                (node, values[symbols[_ALIVE] + (edge & _LOW)], heads[_ALIVE] + (edge >> SHIFT))
                for edge in edges[lists[at] : lists[at + 1]]
            ]
    accepting = {head for _, _, head in moves} - {tail for tail, _, _ in moves}
    return cp.Regular(xs, moves, sides[TAIL][_ALIVE], sorted(accepting))


@dataclass
class Graph(ll.Bundle):
    sides: ll.IntGrid
    lists: ll.Ints  # where each item's edges start
    edges: ll.Ints
    alive: ll.Trailed  # the entries of the variables, then the nodes
    watches: ll.Scratch  # an edge that was whole stays whole on backtracking

    def loses_support(self, layer: int, side: int, item: int) -> bool:
        """Whether a living item has no whole edge left in this layer."""
        own = self.sides[3 * layer + side]
        if not self.alive[own[_ALIVE] + item]:
            return False
        second = self.sides[3 * layer + (side + 1) % 3, _ALIVE]
        third = self.sides[3 * layer + (side + 2) % 3, _ALIVE]
        start = self.lists[own[_LISTS] + item]
        degree = self.lists[own[_LISTS] + item + 1] - start
        at = self.watches[own[_WATCHES] + item]
        for _ in range(degree):
            edge = self.edges[start + at]
            if self.alive[second + (edge >> SHIFT)] and self.alive[third + (edge & _LOW)]:
                self.watches[own[_WATCHES] + item] = at
                return False
            at = at + 1 if at + 1 < degree else 0
        return True


@one_by_one
def _as_narrow(constraint: ll.Constraint) -> ll.Constraint:
    """The same constraint for `filter_narrow_regular`, if that suits it."""
    given = constraint.named
    xs, values, sides, lists = (given[name] for name in ("xs", "values", "sides", "lists"))
    base = min(x.domain.min for x in xs)
    nodes = np.diff(sides[:, _WATCHES])[TAIL::3]  # of each layer
    is_narrow = max(x.domain.max for x in xs) - base < ll.WORD - 1
    if not is_narrow or nodes.max() > _FEW_NODES or nodes.sum() > _MOST_NODES:
        return constraint
    layers, first = [], 0
    for count, (tails, _, symbols) in zip(nodes.tolist(), sides.reshape(-1, 3, 3).tolist()):
        ends = lists[tails[_LISTS] : tails[_LISTS] + count + 1]
        edges = given["edges"][ends[0] : ends[-1]]
        pairs = np.repeat(np.arange(count), np.diff(ends)) << SHIFT | edges >> SHIFT
        pairs, arc_of = np.unique(pairs, return_inverse=True)
        labels = np.zeros(len(pairs), np.int64)
        np.bitwise_or.at(labels, arc_of, 1 << values[symbols[_ALIVE] + (edges & _LOW)] - base)
        layers.append(
            np.stack([first + (pairs >> SHIFT), first + count + (pairs & _LOW), labels], 1)
        )
        first += count
    sizes, arcs = list(map(len, layers)), np.concatenate(layers)
    state = ll.scratch(len(arcs), range(len(arcs))), ll.trailed(len(xs), sizes), ll.trailed(len(xs))
    stamps = ll.scratch(int(arcs[:, _TO].max()) + 2), ll.scratch(len(xs))
    return filter_narrow_regular(xs, base, np.cumsum([0, *sizes]), arcs, *state, *stamps)


@ll.propagator(holds=holds, strength="domain", idempotent=True, rewrite=_as_narrow, export=export)
def filter_regular(
    store: ll.Store,
    xs: ll.Vars,
    symbols: Listed,
    graph: Graph,
    dead: ll.Scratch,
    fixed_prefix: ll.Trailed,
) -> int:
    """`dead` stacks the items whose edges are still to visit, as row of `sides` << SHIFT | item."""
    sides, lists, edges, alive = graph.sides, graph.lists, graph.edges, graph.alive
    count, prefix = 0, fixed_prefix[0]
    for layer in range(prefix, len(xs)):
        for entry in symbols.drop_missing(store, layer, xs[layer]):
            if alive[entry]:
                alive[entry] = 0
                dead[count] = (3 * layer + SYMBOL) << SHIFT | entry - symbols.starts[layer]
                count += 1
        prefix += prefix == layer and symbols.live[layer] == 1
    while count:
        if store.interrupted():
            return ll.INTERRUPTED
        count -= 1
        row, at = dead[count] >> SHIFT, dead[count] & _LOW
        layer, at = row // 3, at + sides[row, _LISTS]
        for turn in range(1, 3):
            side = (row + turn) % 3
            for index in range(lists[at], lists[at + 1]):
                item = edges[index] >> SHIFT if turn == 1 else edges[index] & _LOW
                if not graph.loses_support(layer, side, item):
                    continue
                alive[sides[3 * layer + side, _ALIVE] + item] = 0
                if side == SYMBOL:
                    store.remove(xs[layer], symbols.values[symbols.starts[layer] + item])
                elif side == TAIL and layer == 0:
                    return ll.FAILED
                elif side == TAIL or layer + 1 < len(xs):
                    beyond = 3 * (layer - 1) + HEAD if side == TAIL else 3 * (layer + 1) + TAIL
                    dead[count] = beyond << SHIFT | item
                    count += 1
    fixed_prefix[0] = prefix
    return ll.ENTAILED if prefix >= len(xs) - 1 else ll.FIXPOINT


def holds_narrow(xs: list[int], base: int, starts: list[int], arcs: list[list[int]]) -> bool:
    node = 0
    for x, first, end in zip(xs, starts, starts[1:]):
        fitting = (arc for arc in arcs[first:end] if arc[_FROM] == node and 0 <= x - base < ll.WORD)
        node = next((arc[_TO] for arc in fitting if arc[_LABELS] >> x - base & 1), -1)
    return node >= 0


@ll.propagator(holds=holds_narrow, strength="domain", idempotent=True)
def filter_narrow_regular(
    store: ll.Store,
    xs: ll.Vars,
    base: int,
    starts: ll.Ints,
    arcs: ll.IntGrid,
    order: ll.Scratch,
    live: ll.Trailed,
    known: ll.Trailed,
    stamps: ll.Scratch,
    shrank: ll.Scratch,
) -> int:
    """For few nodes a layer, and values within the word at `base`: it scans the arcs that are left.

    An arc stands for all edges between two nodes. The first `live` of a layer's `order` lie on a
    path, given the domains that are `known`. A pass stamps the nodes that it reaches.
    """
    now = stamps[-1] = stamps[-1] + 2
    follows = False  # the layer before has lost arcs, so only the stamped nodes are left
    for layer, x in enumerate(xs):
        domain = store.window(x, base)
        if follows or domain != known[layer]:
            own = order[starts[layer] : starts[layer] + live[layer]]
            left, labels = _scan(own, arcs, domain, stamps, _FROM, now * follows, now)
            follows, live[layer] = left < len(own), left
            shrank[layer] = now * follows
            store.keep(x, base, labels)
            known[layer] = labels
    unfixed, follows = 0, False
    for layer in range(len(xs) - 1, -1, -1):
        if follows or shrank[layer] == now:
            own = order[starts[layer] : starts[layer] + live[layer]]
            left, labels = _scan(own, arcs, known[layer], stamps, _TO, (now + 1) * follows, now + 1)
            store.keep(xs[layer], base, labels)
            follows = left < len(own) or shrank[layer] == now
            live[layer], known[layer] = left, labels
        unfixed += known[layer] & (known[layer] - 1) != 0
    return ll.FIXPOINT if unfixed > 1 else ll.ENTAILED


def _scan(
    order: ll.Scratch,
    arcs: ll.IntGrid,
    domain: int,
    stamps: ll.Scratch,
    side: int,
    least: int,
    now: int,
) -> tuple[int, int]:
    """Put first the arcs that have a label in the domain, and a stamp of at least `least` on one
    side, and stamp their other side. Returns their number, and their labels."""
    left = labels = 0
    for at in range(len(order)):
        number = order[at]
        arc = arcs._item(number)
        if arc._item(_LABELS) & domain != 0 and stamps._item(arc._item(side)) >= least:
            stamps[arc._item(_FROM + _TO - side)] = now
            labels |= arc._item(_LABELS)
            order[at], order[left] = order[left], number
            left += 1
    if left == 0:
        abandon(ll.FAILED)
    return left, labels & domain


def regular(xs: ll.Terms, automaton: Automaton) -> ll.Constraint:
    """The automaton accepts xs."""
    variables = ll.vector("regular", xs)
    if not isinstance(automaton, Automaton):
        raise ll.InputError(f"regular: expected an Automaton, not {type(automaton).__name__}")
    layers = unfold(automaton, variables)
    if not layers:
        return decided(layers is not None)
    symbols = listed([layer.items[SYMBOL] for layer in layers])
    shared = [(layer, side) for layer in dict.fromkeys(layers) for side in range(3)]
    degrees = [layer.degrees[side] for layer, side in shared]
    first_list = dict(zip(shared, np.cumsum([0, *map(len, degrees)])))
    sides, node, watch = [], len(symbols[0]), 0
    for layer, entry in zip(layers, symbols[1]):
        tails = len(layer.items[TAIL])
        for side, first in enumerate((node, node + tails, entry)):
            sides.append((first, first_list[layer, side], watch))
            watch += len(layer.items[side])
        node += tails
    items = node + len(layers[-1].items[HEAD])
    lists = np.cumsum(np.concatenate([[0], *degrees]))
    edges = np.concatenate([layer.edges[side] for layer, side in shared])
    state = ll.trailed(items, 1), ll.scratch(watch), ll.scratch(items), ll.trailed()
    return filter_regular(variables, *symbols, np.array(sides), lists, edges, *state)


@example
def example_regular(draw: Draw) -> Claim:
    xs, states = draw.vector(draw.integer(0, 6)), range(draw.integer(1, 4))
    moves = {
        q: {symbol: draw.random.choice(states) for symbol in draw.pool if draw.integer(0, 5)}
        for q in states
    }
    accepting = [q for q in states if draw.integer(0, 2)]

    def accepts(word: list[int]) -> bool:
        state = 0
        for symbol in word:
            state = moves.get(state, {}).get(symbol, -1)
        return state in accepting

    constraint = regular(xs, Automaton.from_table(moves, 0, accepting))
    return Claim(constraint, lambda at: accepts([at[x] for x in xs]), "domain")


@example
def example_narrow_regular(draw: Draw) -> Claim:
    claim = example_regular(draw)
    return replace(claim, constraints=_as_narrow(ll.flatten(claim.constraints)))
