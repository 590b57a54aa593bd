"""Sets a space up for learning: fills the tables that `log.py` lists."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ...engine import Array, Constraint, Variable
from ...engine.kernel import layout, reasons
from ...engine.kernel.queue import groups
from ...engine.kernel.reasons import FIRST
from ...engine.runtime.space import Space
from . import activity, explaining, loop
from . import log as logs

_FIRST_NOGOODS = 4000  # that are kept before any is forgotten
_SPARE = 1 << 12  # words in a table at first


def equip(
    space: Space,
    variables: Sequence[Variable],
    trust: Callable[[Constraint], int],
    counted: int | None = None,
) -> None:
    """The space is twinned. Given how many variables are `counted`, they get activities."""
    for group in groups(space.words):  # so that no filter joins another's turn
        space.words[group + layout.CHEAPEST] = 0
    addresses = np.array([space.var(x).address for x in variables], np.int64)
    about = np.zeros(space.words[layout.VARIABLES_END], np.int64)
    about[addresses], wide = addresses, addresses[space.array[addresses] == 0]
    about[wide + layout.LOW] = about[wide + layout.HIGH] = wide
    tables = defaultdict(lambda: np.zeros(FIRST, np.int64), {logs.ABOUT: about})
    tables[reasons.REASONS] = np.zeros(reasons.FACTS, np.int64)
    tables[logs.STATE], tables[logs.MEMBERS] = _first_state(space), _members(space, trust)
    if counted is not None:
        tables[logs.RANKING] = activity.first_ranking(about, addresses, counted)
    for number in range(logs.RANKING + 1):
        space.set_table(number, tables[number], _SPARE)


def _first_state(space: Space) -> Array:
    state = np.zeros(loop.STATE_SIZE, np.int64)
    state[[logs.UNSEEN, logs.NOGOODS_END]] = FIRST
    state[logs.BUMP] = activity.FIRST_BUMP
    state[logs.MOST_STORED], state[loop.UNSHOWN] = _FIRST_NOGOODS, len(space.twins)
    group = np.zeros(layout.GROUP_SIZE, np.int64)
    group[layout.ACTIVE] = 1
    state[logs.TWINS_GROUP] = space.keep(group)
    return state


def _members(space: Space, trust: Callable[[Constraint], int]) -> Array:
    rows, start = [0] * FIRST, FIRST + explaining.MEMBER_SIZE * len(space.twins)
    listed: list[int] = []
    for constraint, record, twin in space.twins:
        first = start + len(listed)
        listed += {space.var(x).address for x in constraint.variables if x.model is not None}
        rows += record, twin, first, start + len(listed), trust(constraint), 0, 0, 0, 0
    return np.array(rows + listed, np.int64)
