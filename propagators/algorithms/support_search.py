"""Searches the domains of a matrix for one DoubleLex solution.

It fills the cells row by row. Lowering an entry never hurts the cells after it, so a cell needs
only two tries, however wide its domain: its least value and, if that ties with the neighbour above
or to the left, the next. Lex on adjacent lines narrows the bounds at the start and after each
backtrack. Entries are multiplied by `sign`, so that the order is always ascending here.
"""

from dataclasses import dataclass

from ...engine import BEYOND, Bundle, Ints, Scratch, Store, Vars, scratch

_BY_CELL = scratch(lambda xs: len(xs))
_UNCHANGED, _NARROWED, _IMPOSSIBLE = 0, 1, 2


@dataclass
class SupportSearch(Bundle):
    xs: Vars  # the matrix, row by row
    row_links: Ints  # a link of 1 orders a line after the one before it
    column_links: Ints
    sign: int
    chosen: Scratch = _BY_CELL
    second_try: Scratch = _BY_CELL  # or BEYOND
    low: Scratch = _BY_CELL
    high: Scratch = _BY_CELL
    row_tied: Scratch = _BY_CELL  # whether the row equals the one above, up to this cell
    column_tied: Scratch = _BY_CELL

    def find(self, store: Store, cell: int, least: int, most: int) -> bool:
        """Leave in `chosen` a solution with `cell` in least..most. An interrupt gives False."""
        if self.sign < 0:
            least, most = -most, -least
        depth = 0
        while not store.interrupted():
            self._reset(store, depth)
            self.low[cell], self.high[cell] = max(self.low[cell], least), min(self.high[cell], most)
            if self._narrow(store):
                depth = self._dive(store, depth)
                if depth == len(self.xs):
                    return True
            while depth > 0 and self.second_try[depth - 1] == BEYOND:
                depth -= 1
            if depth == 0:
                break
            self.chosen[depth - 1], self.second_try[depth - 1] = self.second_try[depth - 1], BEYOND
        return False

    def _reset(self, store: Store, depth: int) -> None:
        for cell, x in enumerate(self.xs):
            if cell < depth:
                low = high = self.chosen[cell]
            elif self.sign < 0:
                low, high = -store.max(x), -store.min(x)
            else:
                low, high = store.min(x), store.max(x)
            self.low[cell], self.high[cell] = low, high

    def _narrow(self, store: Store) -> bool:
        """Run lex on all adjacent lines to a fixpoint. False if they cannot be ordered."""
        height, width = len(self.row_links), len(self.column_links)
        outcome = _NARROWED
        while outcome == _NARROWED and not store.interrupted():
            outcome = _UNCHANGED
            for i in range(1, height):
                if self.row_links[i] and outcome < _IMPOSSIBLE:
                    outcome |= self._order(i * width, width, 1, (i + 1) * width)
            for j in range(1, width):
                if self.column_links[j] and outcome < _IMPOSSIBLE:
                    outcome |= self._order(j, 1, width, j + height * width)
        return outcome < _IMPOSSIBLE

    def _order(self, cell: int, back: int, step: int, end: int) -> int:
        """The line that starts at `cell` is at least the one that lies `back` cells before it."""
        low, high, outcome = self.low, self.high, _UNCHANGED
        while cell < end:
            least, most = low[cell - back], high[cell]
            if least > most:
                return _IMPOSSIBLE
            later = cell + step if least < most else end
            while later < end and low[later - back] == high[later]:
                later += step
            gap = int(later < end and low[later - back] > high[later])
            if high[cell - back] > most - gap or low[cell] < least + gap:
                high[cell - back] = min(high[cell - back], most - gap)
                low[cell] = max(low[cell], least + gap)
                outcome = _NARROWED
            if least < most:
                break
            cell += step
        return outcome

    def _dive(self, store: Store, depth: int) -> int:
        """Give each cell from `depth` on its least value. Return the first that has none."""
        chosen, width = self.chosen, len(self.column_links)
        i, j = divmod(depth, width)
        for cell in range(depth, len(chosen)):
            left, above = cell - 1, cell - width
            row_tied, column_tied = self.row_links[i], self.column_links[j]
            if row_tied and j > 0:
                row_tied = self.row_tied[left] & int(chosen[left] == chosen[left - width])
            if column_tied and i > 0:
                column_tied = self.column_tied[above] & int(chosen[above] == chosen[above - 1])
            self.row_tied[cell], self.column_tied[cell] = row_tied, column_tied
            tie = max(
                chosen[above] if row_tied else -BEYOND, chosen[left] if column_tied else -BEYOND
            )
            chosen[cell] = first = self._after(store, cell, max(tie, self.low[cell]) - 1)
            if first == BEYOND:
                return cell
            self.second_try[cell] = self._after(store, cell, first) if first == tie else BEYOND
            i, j = (i, j + 1) if j + 1 < width else (i + 1, 0)
        return len(chosen)

    def _after(self, store: Store, cell: int, value: int) -> int:
        """The cell's next value within its bounds, or BEYOND."""
        x = self.xs[cell]
        following = -store.previous(x, -value) if self.sign < 0 else store.next(x, value)
        return following if following <= self.high[cell] else BEYOND
