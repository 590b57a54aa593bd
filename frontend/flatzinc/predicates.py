"""Posts the built-ins, and the global constraints that `library/` hands to us."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from ..engine import (
    MAX_VALUE,
    WORD,
    Array,
    Constraint,
    Constraints,
    Domain,
    InputError,
    Variable,
    Vector,
)
from ..engine.model.variable import as_array
from ..modelling import method_constraints
from ..modelling.translation import count_constraint, multiples, sum_constraint
from ..propagators import (
    Automaton,
    absolute,
    all_different,
    clause,
    count_equal,
    division,
    element,
    global_cardinality,
    inverse,
    lex,
    lex_chain,
    linear,
    maximum,
    membership,
    minimum,
    power,
    product,
    regular,
    table,
    value_precedence,
)
from ..propagators.all_different import shifted_all_different
from ..propagators.difference import plus
from ..propagators.occurrences import decided
from .builder import Builder, domain_of
from .program import (
    Call,
    IntSet,
    Item,
    Operand,
    Sum,
    Unknown,
    intersection,
    refusal,
    require_signature,
)

_METHODS = ("lexleader", "snakelex-r", "snakelex-c")  # as `library/lexleader.mzn` numbers them
_DOMAIN = "domain", "domain_propagation"  # the annotations that ask for domain consistency
_FEW_VALUES = 8  # up to here, each count of a cardinality constraint is also kept by itself
_NUMBER = attrgetter("number")


class Predicate(NamedTuple):
    """`post` gets the builder, the call, and the call's arguments as they are."""

    signature: str
    post: Callable[..., Constraints]
    is_order: bool = False  # it is lexicographic, and so prunes most along its own positions


def _plain(signature: str, post: Callable[..., Constraints], is_order: bool = False) -> Predicate:
    """`post` gets just the arguments, with the model's variables in them."""

    def convert(builder: Builder, letter: str, argument: Any) -> Any:
        if letter in "vbVB":
            return builder.vector(argument) if letter.isupper() else builder.variable(argument)
        return _domain(argument) if letter == "s" else argument

    def run(builder: Builder, _: Call, *arguments: Any) -> Constraints:
        return post(*(convert(builder, *pair) for pair in zip(signature, arguments)))

    return Predicate(signature, run, is_order)


def _domain(values: IntSet) -> Domain:
    return domain_of(intersection(values.runs, ((-MAX_VALUE, MAX_VALUE),)))


def _clause(
    builder: Builder, _: Call, ones: list[Operand], zeros: list[Operand], flag: Operand = 1
) -> Constraints:
    flags = [x for x in dict.fromkeys(ones) if isinstance(x, Unknown)]
    may_count = flag == 1 and not zeros and len(flags) == len(ones) > 2
    if may_count and (counted := _count(builder, flags, range(1, len(flags) + 1))):
        return counted
    return clause(builder.vector(ones), builder.vector(zeros), builder.variable(flag))


def _conjunction(xs: Vector, flag: Variable | int = 1) -> Constraints:
    return clause((), xs, flag, negated=True)


def _parity(builder: Builder, _: Call, xs: list[Operand]) -> Constraints:
    pairs = builder.model.variable(range(len(xs) // 2 + 1))
    return linear([*builder.vector(xs), pairs], "==", 1, [1] * len(xs) + [-2])


def _division(part: str) -> Predicate:
    def post(builder: Builder, _: Call, *operands: Operand) -> Constraints:
        x, y, result = builder.vector(operands)
        return division(builder.owned(x), y, **{part: result})

    return Predicate("vvv", post)


def _element(index: Variable, array: Any, result: Variable) -> Constraints:
    return element(index, array, result, first=1) if array else decided(False)


def _all_different(builder: Builder, call: Call, operands: list[Operand]) -> Constraints:
    """Unless the model says which, matching is used where no value is to spare."""
    if call.is_annotated(*_DOMAIN, "bounds", "bounds_propagation"):
        return all_different(builder.vector(operands))
    xs, shifts = [], []
    for operand in operands:
        found, shift = builder.private_definition(operand), 0
        if found and found.operator == "+" and isinstance(found.y, int):
            operand, shift = found.x, found.y
        xs.append(builder.variable(operand))
        shifts.append(shift)
    values = Domain.from_runs(
        (first + shift, last + shift)
        for x, shift in zip(xs, shifts)
        for first, last in x.domain.runs
    )
    if len(values) <= len(xs) and not call.is_annotated("value_propagation"):
        return all_different(builder.vector(operands))
    return shifted_all_different(xs, shifts) if any(shifts) else all_different(xs, strength="value")


def _inverse(builder: Builder, call: Call, xs: Any, ys: Any, *starts: int) -> Constraints:
    f, g = builder.vector(xs), builder.vector(ys)
    matching = [all_different(f)] if call.is_annotated(*_DOMAIN) else []
    return [inverse(f, g, starts=(starts[0], starts[1])), matching]


def _rows(cells: Any, width: int) -> list[Any]:
    if width < 1 or len(cells) % width:
        raise InputError(f"{len(cells)} entries do not make rows of {width}")
    return [cells[start : start + width] for start in range(0, len(cells), width)]


def _matrix(cells: Vector, width: int) -> Array:
    return as_array(cells).reshape(len(_rows(cells, width)), width)


def _chain(cells: Vector, width: int, strict: int) -> Constraints:
    return lex_chain(_matrix(cells, width).T, strict=bool(strict))


def _table(xs: Vector, cells: list[int]) -> Constraints:
    rows = [row for row in _rows(cells, len(xs)) if max(map(abs, row)) <= MAX_VALUE]
    return table(xs, rows) if rows else decided(False)


def _regular(
    xs: Vector, states: int, symbols: Domain, cells: list[int], start: int, accepting: Domain
) -> Constraints:
    """State 0 is the dead one."""
    rows = _rows(cells, len(symbols))
    if (
        len(rows) != states
        or not 1 <= start <= states
        or not 0 <= min(cells) <= max(cells) <= states
    ):
        raise InputError(f"the transitions and the start must be of the states 1..{states}")
    columns = {symbol: column for column, symbol in enumerate(symbols)}
    automaton = Automaton.from_function(
        start,
        lambda state, symbol: rows[state - 1][columns[symbol]] or None,
        list(symbols),
        lambda state: state in accepting,
    )
    return regular(xs, automaton)


def _precedence(values: list[int], xs: Vector) -> Constraints:
    """Each value precedes the next. One that must precede itself can never occur."""
    if len(set(values)) == len(values):
        return value_precedence(xs, values) if len(values) > 1 else []
    return [
        count_equal(xs, first, 0) if first == second else value_precedence(xs, [first, second])
        for first, second in dict.fromkeys(pairwise(values))
    ]


def _sequential_precedence(xs: Vector) -> Constraints:
    most = min(max((x.domain.max for x in xs), default=0), len(xs))
    return [_precedence(list(range(1, most + 1)), xs), (linear([x], "<=", most) for x in xs)]


def _cardinality(builder: Builder, xs: list[Operand], cover: list[int], counts: Any) -> Constraints:
    if len(cover) != len(counts):
        raise InputError(f"{len(cover)} values, but {len(counts)} counts")
    line, pairs = builder.vector(xs), list(zip(cover, counts))
    fixed = [pair for pair in pairs if isinstance(pair[1], range) and len(pairs) <= _FEW_VALUES]
    return [global_cardinality(line, pairs), (count_equal(line, *pair) for pair in fixed)]


def _counts(builder: Builder, _: Call, xs: Any, cover: Any, counts: list[Operand]) -> Constraints:
    amounts = [range(n, n + 1) if isinstance(n, int) else builder.variable(n) for n in counts]
    return _cardinality(builder, xs, cover, amounts)


def _count_ranges(
    builder: Builder, _: Call, xs: Any, cover: Any, low: list[int], high: list[int]
) -> Constraints:
    if len(low) != len(high):
        raise InputError(f"{len(low)} lower bounds, but {len(high)} upper bounds")
    return _cardinality(builder, xs, cover, [range(a, b + 1) for a, b in zip(low, high)])


def _method(
    builder: Builder, _: Call, cells: list[Operand], width: int, number: int, descending: int
) -> Constraints:
    if not 1 <= number <= len(_METHODS):
        raise InputError(f"there is no method {number}")
    x = _matrix(Vector(map(builder.owned, builder.vector(cells))), width)
    return method_constraints(x, _METHODS[number - 1], descending=bool(descending))


_PREDICATES = {
    "array_bool_and": _plain("Bb", _conjunction),
    "array_bool_element": _plain("vIb", _element),
    "array_bool_or": Predicate("Bb", lambda b, call, xs, flag: _clause(b, call, xs, [], flag)),
    "array_bool_xor": Predicate("B", _parity),
    "array_int_element": _plain("vIv", _element),
    "array_int_maximum": _plain("vV", lambda result, xs: maximum(xs, result)),
    "array_int_minimum": _plain("vV", lambda result, xs: minimum(xs, result)),
    "array_var_bool_element": _plain("vBb", _element),
    "array_var_int_element": _plain("vVv", _element),
    "bool_and": _plain("bbb", lambda x, y, flag: _conjunction(Vector([x, y]), flag)),
    "bool_clause": Predicate("BB", _clause),
    "bool_clause_reif": Predicate("BBb", _clause),
    "bool_or": _plain("bbb", lambda x, y, flag: clause([x, y], (), flag)),
    "int_abs": _plain("vv", absolute),
    "int_div": _division("quotient"),
    "int_max": _plain("vvv", lambda x, y, result: maximum([x, y], result)),
    "int_min": _plain("vvv", lambda x, y, result: minimum([x, y], result)),
    "int_mod": _division("remainder"),
    "int_pow": _plain("vvv", power),
    "int_pow_fixed": _plain("viv", power),
    "int_times": _plain("vvv", product),
    "set_in": _plain("vs", membership),
    "set_in_reif": _plain("vsb", membership),
    "fzn_all_different_int": Predicate("V", _all_different),
    "fzn_global_cardinality": Predicate("VIV", _counts),
    "fzn_global_cardinality_low_up": Predicate("VIII", _count_ranges),
    "fzn_lex_less_bool": _plain("BB", partial(lex, strict=True), is_order=True),
    "fzn_lex_less_int": _plain("VV", partial(lex, strict=True), is_order=True),
    "fzn_lex_lesseq_bool": _plain("BB", lex, is_order=True),
    "fzn_lex_lesseq_int": _plain("VV", lex, is_order=True),
    "fzn_seq_precede_chain_int": _plain("V", _sequential_precedence),
    "fzn_value_precede_chain_int": _plain("IV", _precedence),
    "fzn_value_precede_int": _plain("iiV", lambda s, t, xs: _precedence([s, t], xs)),
    "lexleader_inverse": Predicate("VVii", _inverse),
    "lexleader_lex_chain": _plain("Vii", _chain, is_order=True),
    "lexleader_method": Predicate("Viii", _method, is_order=True),
    "lexleader_regular": _plain("VisIis", _regular),
    "lexleader_table": _plain("VI", _table),
}
# The specification lets these leave out their flag.
_FLAG_IS_OPTIONAL = {"array_bool_and": 1, "array_bool_or": 1, "bool_and": 2, "bool_or": 2}


def checked(call: Call) -> Call:
    """The call with all its arguments, if we know its predicate and they fit it."""
    if call.name not in _PREDICATES:
        if "float" in call.name:
            raise refusal(call.line, f"{call.name}: lexleader has no floats")
        nearest = get_close_matches(call.name[:60], _PREDICATES, n=1, cutoff=0.85)
        hint = f"did you mean {nearest[0]}?" if nearest else "was it compiled for another solver?"
        raise refusal(call.line, f"unknown constraint {call.name[:60]}; {hint}")
    if _FLAG_IS_OPTIONAL.get(call.name) == len(call.arguments):
        call = Call(call.name, [*call.arguments, 1], call.line, call.annotations)
    require_signature(call, _PREDICATES[call.name].signature)
    return call


def post(builder: Builder, item: Item) -> None:
    call = item.source if isinstance(item, Sum) else item
    try:
        if isinstance(item, Sum):
            builder.model.add(_sum(builder, item))
        else:
            builder.model.add(_PREDICATES[call.name].post(builder, call, *call.arguments))
            builder.is_ordered |= _PREDICATES[call.name].is_order
    except InputError as error:
        raise refusal(call.line, f"{call.name}: {error}") from None


def _sum(builder: Builder, item: Sum) -> Constraints:
    item = item.opposite() if item.flag == 0 else item
    if item.flag == 1 and builder.definitions and (counted := _counted(builder, item)):
        return counted
    unknowns = sorted(item.terms, key=_NUMBER)
    xs, weights = builder.vector(unknowns), [*map(item.terms.__getitem__, unknowns)]
    flag = None if item.flag == 1 else builder.variable(item.flag)
    is_exact = bool(item.source.annotations) and item.source.is_annotated(*_DOMAIN)
    if item.relation == "==" and flag is None and not is_exact and weights in ([1, -1], [-1, 1]):
        x, y = xs[:: weights[0]]
        if min(z.domain.max - z.domain.min for z in xs) >= WORD and abs(item.total) <= MAX_VALUE:
            return plus(y, item.total, x)  # bounds alone: to copy holes would cost far more
    return sum_constraint(xs, weights, item.relation, item.total, flag, exact=is_exact)


def _counted(builder: Builder, item: Sum) -> list[Constraint]:
    """A sum that counts true flags of one kind, as one propagator on what they compare."""
    if len(item.terms) < 3 or item.relation == "!=":
        return []
    sign = 1 if sum(weight > 0 for weight in item.terms.values()) > 1 else -1
    flags = [x for x, weight in item.terms.items() if weight == sign]
    others = [x for x, weight in item.terms.items() if weight != sign]
    if not others:
        return _count(builder, flags, multiples(sign, item.relation, item.total, len(flags)))
    if len(others) == 1 and (item.terms[others[0]], item.relation, item.total) == (-sign, "==", 0):
        found = builder.alike(flags)
        if found and found[0].operator == "==" and isinstance(value := found[0].y, int):
            xs = builder.vector(definition.x for definition in found)
            return [count_equal(xs, value, builder.variable(others[0]))]
    return []


def _count(builder: Builder, flags: list[Unknown], amount: range) -> list[Constraint]:
    """So many of the flags are 1; nothing, unless they are defined alike."""
    if not (found := builder.alike(flags)):
        return []
    operator, _, value, _ = found[0]
    xs = builder.vector(definition.x for definition in found)
    other = value if isinstance(value, int) else builder.vector(each.y for each in found)
    return [count_constraint(operator, xs, other, amount)]
