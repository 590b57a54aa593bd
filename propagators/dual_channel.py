"""Value precedence through the dual 0/1 matrix, as the paper's related work describes it.

Y[i, j] is 1 if xs[i] is the j-th value, and the columns of Y descend in lexicographic order. That
has the solutions of `value_precedence`, but the chain does not know that a row has one 1 at most.
"""

from collections.abc import Iterable

from ..engine import Constraint, Term, Terms, Variable, require_size, vector
from .lex_chain import lex_chain
from .posting.examples import Claim, Draw, example
from .precedence import chain_of, holds
from .reified_equal import reified_equal


def dual_precedence(xs: Terms, values: Iterable[int]) -> list[Constraint]:
    """Like `value_precedence`, but weaker. It adds auxiliary variables to the model of xs."""
    variables, chain = vector("dual_precedence", xs), chain_of("dual_precedence", values)
    require_size(variables=len(variables) * len(chain))
    channel = []

    def flag(x: Variable, value: int) -> Term:
        if x.model is None or value not in x.domain:
            return int(value in x.domain)
        y = x.model.variable((0, 1), f"{x}={value}", auxiliary=True)
        channel.append(reified_equal(x, value, y))
        return y

    columns = [[flag(x, value) for x in variables] for value in chain]
    return [*channel, lex_chain(columns, descending=True)]


@example
def example_dual_precedence(draw: Draw) -> Claim:
    xs = draw.vector(draw.integer(0, 5))
    values = draw.random.sample(draw.pool, draw.integer(0, len(draw.pool)))
    return Claim(
        dual_precedence(xs, values), lambda at: holds([at[x] for x in xs], values), "checking"
    )
