"""Integers posted to a user's filter that does not say whether it wants numbers or variables.

They are laid out both ways: as the addresses of fixed variables, and `gap` words on as numbers.
The compiler tries `Numbers`, then `FixedVars`. In plain Python an item is both at once.
"""

from dataclasses import dataclass

from .views import Sequence, Vars


class Literal(int):
    address: int


@dataclass
class Numbers(Sequence[int]):
    step: int
    gap: int

    def _item(self, cursor: int) -> int:
        return self.words[self.start + cursor * self.step + self.gap]

    def _slice(self, index: slice) -> "Numbers":
        part = Vars(self.words, self.start, self.length, self.step)._slice(index)
        return Numbers(self.words, part.start, part.length, part.step, self.gap)


@dataclass
class FixedVars(Vars):
    gap: int


@dataclass
class Literals(Numbers):
    def _item(self, cursor: int) -> int:
        item = Literal(super()._item(cursor))
        item.address = self.words[self.start + cursor * self.step]
        return item

    def _slice(self, index: slice) -> "Literals":
        return Literals(**vars(super()._slice(index)))
