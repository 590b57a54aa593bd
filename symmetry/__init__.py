"""Row and column symmetry: the named methods, leaders and classes."""

# mypy: implicit-reexport
from .classes.canonical_form import Canonical, Relabelling, canonical
from .classes.orbits import ClassCounts
from .leader.check import is_leader, leader_check
from .methods.orders import (
    all_perm,
    double_lex,
    double_lex_chain,
    double_lex_col_sum,
    double_lex_exact,
    double_lex_sac,
    lex_multiset,
    order_first_row_col,
    snake_lex,
)
