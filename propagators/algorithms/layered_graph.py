"""An automaton unfolded along a vector: one layer of edges for each variable.

Only edges on a path from the start to an accepting state are kept. Layers that are alike share
their edges, so a long vector costs a few words for each node, whatever the alphabet.
"""

from dataclasses import dataclass

import numpy as np

from ...engine import Array, Domain, Vector
from ...engine.model.arguments import require_memory
from .automaton import Automaton
from .listed_values import in_domain

TAIL, HEAD, SYMBOL = range(3)  # the sides of an edge
SHIFT = 31  # an edge, seen from one side, is one word: the next side << SHIFT | the one after
_WORDS_PER_NODE = 4


@dataclass(frozen=True, eq=False)
class Layer:
    """Each field has one array for each side. A side's items are numbered within the layer."""

    items: tuple[Array, ...]  # the states, or the symbols, ascending
    degrees: tuple[Array, ...]  # by item: the number of its edges
    edges: tuple[Array, ...]  # item by item

    @staticmethod
    def of(edges: Array) -> "Layer":
        found = (np.unique(side, return_inverse=True, return_counts=True) for side in edges.T)
        items, local, degrees = zip(*found)
        words = (local[side - 2] << SHIFT | local[side - 1] for side in range(3))
        by_item = (w[np.argsort(item, kind="stable")] for w, item in zip(words, local))
        return Layer(items, degrees, tuple(by_item))


def unfold(automaton: Automaton, xs: Vector) -> list[Layer] | None:
    """The layers, or None if the automaton accepts no word of the domains."""
    reached, states = _forward(automaton, xs)
    states = states[[automaton._is_final(state) for state in states.tolist()]]
    layers: list[Layer] = []
    known: dict[tuple[int, bytes], Layer] = {}
    words = 0
    for edges in reversed(reached):
        if len(states) == 0:
            break
        key = id(edges), states.tobytes()
        if key not in known:
            known[key] = Layer.of(edges[np.isin(edges[:, HEAD], states)])
            words += 3 * len(known[key].edges[TAIL])
            require_memory(words)
        layers.append(known[key])
        states = known[key].items[TAIL]
    return layers[::-1] if len(states) else None


def _forward(automaton: Automaton, xs: Vector) -> tuple[list[Array], Array]:
    """For each variable the edges that the start reaches; and the states at the end."""
    states = np.zeros(1, dtype=np.int64)
    reached: list[Array] = []
    known: dict[tuple[bytes, Domain], tuple[Array, Array]] = {}
    words = 0
    for x in xs:
        if len(states) == 0:
            break
        key = states.tobytes(), x.domain
        if key not in known:
            moves = [automaton._moves_from(state) for state in states.tolist()]
            symbols, heads = np.concatenate(moves).T
            tails = np.repeat(states, [len(of_state) for of_state in moves])
            edges = np.stack((tails, heads, symbols), axis=1)[in_domain(x.domain, symbols)]
            known[key] = edges, np.unique(edges[:, HEAD])
            words += edges.size
        edges, states = known[key]
        reached.append(edges)
        words += _WORDS_PER_NODE * len(states)
        require_memory(words)
    return reached, states
