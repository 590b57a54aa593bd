"""Builds the model: posts the built-ins, and the global constraints that `library/` hands to us.

It gets a variable only when a constraint asks for it. MiniZinc defines one for each subexpression,
and a propagator that can read through such a definition needs neither it nor its constraint.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache, partial
from itertools import chain, pairwise
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from .. import engine as ll
from .. import propagators
from ..engine.model.variable import as_array
from ..modelling import method_constraints
from ..modelling.translation import count_constraint, multiples, sum_constraint
from ..propagators.all_different import shifted_all_different
from ..propagators.difference import plus
from ..propagators.occurrences import decided
from .program import (
    BOOLEAN,
    Call,
    IntSet,
    Item,
    Operand,
    Runs,
    Sum,
    Unknown,
    intersection,
    is_flag,
    refusal,
    require_signature,
    unknowns_in,
)

_METHODS = ("lexleader", "snakelex-r", "snakelex-c")  # as `library/lexleader.mzn` numbers them
_DOMAIN = "domain", "domain_propagation"  # the annotations that ask for domain consistency
_FEW_VALUES = 8  # up to here, each count of a cardinality constraint is also kept by itself
_NUMBER = attrgetter("number")


class Definition(NamedTuple):
    """x == y, x != y, x * y (of two flags), or x + y (where y is a constant)."""

    operator: Literal["==", "!=", "*", "+"]
    x: Unknown
    y: Operand
    item: Item


def _definition(item: Item) -> tuple[Operand, Definition | None]:
    if isinstance(item, Sum):
        may_define = item.relation == "==" or (item.relation == "!=" and item.flag != 1)
        return _by_sum(item) if may_define else (0, None)
    match item.name, item.arguments:
        case ("bool_and" | "int_times", [Unknown() as x, Unknown() as y, flag]) | (
            "array_bool_and",
            [[Unknown() as x, Unknown() as y], flag],
        ) if is_flag(x) and is_flag(y):
            return flag, Definition("*", *_in_order(x, y), item)
    return 0, None


def _by_sum(item: Sum) -> tuple[Operand, Definition | None]:
    operator: Literal["==", "!="] = "==" if item.relation == "==" else "!="
    if pair := item.as_difference():
        x, y = _in_order(*pair)
        if item.flag == 1 and operator == "==":
            return y, Definition("+", x, item.total * item.terms[y], item)
        if item.total == 0:
            return item.flag, Definition(operator, x, y, item)
    elif len(item.terms) == 1:
        [(x, weight)] = item.terms.items()
        if abs(weight) == 1 and x.runs[0][0] <= item.total * weight <= x.runs[-1][1]:
            return item.flag, Definition(operator, x, item.total * weight, item)
    return 0, None


def _in_order(x: Unknown, y: Unknown) -> tuple[Unknown, Unknown]:
    return (x, y) if x.number < y.number else (y, x)


def _is_total(defined: Unknown, definition: Definition) -> bool:
    """Whether the constraint does nothing but define it. Going by declaration rules out cycles."""
    operator, x, y, _ = definition
    if any(isinstance(part, Unknown) and part.number >= defined.number for part in (x, y)):
        return False
    if operator == "+" and isinstance(y, int):
        shifted = tuple((first + y, last + y) for first, last in x.runs)
        return intersection(shifted, defined.runs) == shifted
    return defined.runs == BOOLEAN


class Builder:
    """`pending` holds what is still to be posted. A definition joins it with its variable."""

    def __init__(self, items: Sequence[Item], wanted: Iterable[Operand]) -> None:
        self.model = ll.Model()
        self.is_ordered = False  # whether it has a lexicographic constraint
        self.variables: dict[Unknown, ll.Variable] = {}
        self.variable = cache(self._new_variable)
        self.definitions: dict[Operand, Definition] = {}
        for defined, definition in map(_definition, items):
            if isinstance(defined, Unknown) and definition and _is_total(defined, definition):
                self.definitions.setdefault(defined, definition)
        put_off = {definition.item for definition in self.definitions.values()}
        self.pending = [item for item in items if item not in put_off]
        self._uses: Counter[Operand] = Counter(wanted)
        if self.definitions:
            self._uses.update(chain.from_iterable(map(unknowns_in, items)))

    def _new_variable(self, operand: Operand) -> ll.Variable:
        if isinstance(operand, int):
            return ll.term("a constant", operand)
        x = self.variables[operand] = self.model.variable(domain_of(operand.runs), operand.name)
        if operand in self.definitions:
            self.pending.append(self.definitions[operand].item)
        return x

    def vector(self, operands: Iterable[Operand]) -> ll.Vector:
        return ll.Vector(map(self.variable, operands))

    @cached_property
    def degrees(self) -> Counter[ll.Variable]:
        """In how many constraints each variable is, once all are posted."""
        return Counter(x for constraint in self.model.constraints for x in constraint.variables)

    def owned(self, x: ll.Variable) -> ll.Variable:
        """x, or for a constant a fixed variable, by which a decomposition finds the model."""
        return x if x.model else self.model.variable(x.domain)

    def private_definition(self, operand: Operand) -> Definition | None:
        """Its definition, if only one other constraint uses it, so that nothing is lost with it."""
        return self.definitions.get(operand) if self._uses[operand] == 2 else None

    def as_literal(self, flag: Operand) -> tuple[Operand, bool]:
        """The 0/1 variable that the flag only repeats or negates, or itself; and if it negates."""
        match self.definitions.get(flag):
            case ("==" | "!=" as operator, x, 0 | 1 as value, _) if is_flag(x):
                return x, (operator == "==") != value
        return flag, False

    def alike(self, flags: list[Unknown]) -> list[Definition]:
        """The flags' definitions, if all have one operator, and one constant or none."""
        found, kinds = [], set()
        for flag in flags:
            definition = self.definitions.get(flag)
            if definition is None or definition.operator == "+":
                return []
            is_unary = isinstance(definition.y, int)  # then x says all that the flag does
            kinds.add((definition.operator, definition.y if is_unary else None))
            if len(kinds) > 1 or not (is_unary or self.private_definition(flag)):
                return []
            found.append(definition)
        # In order of declaration, so that all constraints on a row see the same vector.
        return sorted(found, key=lambda definition: definition.x.number)


@lru_cache(256)
def domain_of(runs: Runs) -> ll.Domain:
    return ll.Domain.from_runs((int(first), int(last)) for first, last in runs)


class Predicate(NamedTuple):
    """`post` gets the builder, the call, and the call's arguments as they are."""

    signature: str
    post: Callable[..., ll.Constraints]
    is_order: bool = False  # it is lexicographic, and so prunes most along its own positions


def _plain(
    signature: str, post: Callable[..., ll.Constraints], is_order: bool = False
) -> Predicate:
    """`post` gets just the arguments, with the model's variables in them."""

    def convert(builder: Builder, letter: str, argument: Any) -> Any:
        if letter in "vbVB":
            return builder.vector(argument) if letter.isupper() else builder.variable(argument)
        return _domain(argument) if letter == "s" else argument

    def run(builder: Builder, _: Call, *arguments: Any) -> ll.Constraints:
        return post(*(convert(builder, *pair) for pair in zip(signature, arguments)))

    return Predicate(signature, run, is_order)


def _domain(values: IntSet) -> ll.Domain:
    return domain_of(intersection(values.runs, ((-ll.MAX_VALUE, ll.MAX_VALUE),)))


def _clause(
    builder: Builder, _: Call, ones: list[Operand], zeros: list[Operand], flag: Operand = 1
) -> ll.Constraints:
    flags = [x for x in dict.fromkeys(ones) if isinstance(x, Unknown)]
    may_count = flag == 1 and not zeros and len(flags) == len(ones) > 2
    if may_count and (counted := _count(builder, flags, range(1, len(flags) + 1))):
        return counted
    sides: tuple[list[Operand], list[Operand]] = [], []
    for wanted, operands in (1, ones), (0, zeros):
        for x, is_negated in map(builder.as_literal, operands):
            sides[wanted == is_negated].append(x)
    positive, negative = map(builder.vector, sides)
    return propagators.clause(positive, negative, builder.variable(flag))


def _conjunction(xs: ll.Vector, flag: ll.Variable | int = 1) -> ll.Constraints:
    return propagators.clause((), xs, flag, negated=True)


def _parity(builder: Builder, _: Call, xs: list[Operand]) -> ll.Constraints:
    pairs = builder.model.variable(range(len(xs) // 2 + 1))
    return propagators.linear([*builder.vector(xs), pairs], "==", 1, [1] * len(xs) + [-2])


def _division(part: str) -> Predicate:
    def post(builder: Builder, _: Call, *operands: Operand) -> ll.Constraints:
        x, y, result = builder.vector(operands)
        return propagators.division(builder.owned(x), y, **{part: result})

    return Predicate("vvv", post)


def _element(index: ll.Variable, array: Any, result: ll.Variable) -> ll.Constraints:
    return propagators.element(index, array, result, first=1) if array else decided(False)


def _all_different(builder: Builder, call: Call, operands: list[Operand]) -> ll.Constraints:
    """Unless the model says which, matching is used where no value is to spare."""
    if call.is_annotated(*_DOMAIN, "bounds", "bounds_propagation"):
        return propagators.all_different(builder.vector(operands))
    xs, shifts = [], []
    for operand in operands:
        found, shift = builder.private_definition(operand), 0
        if found and found.operator == "+" and isinstance(found.y, int):
            operand, shift = found.x, found.y
        xs.append(builder.variable(operand))
        shifts.append(shift)
    values = ll.Domain.from_runs(
        (first + shift, last + shift)
        for x, shift in zip(xs, shifts)
        for first, last in x.domain.runs
    )
    if len(values) <= len(xs) and not call.is_annotated("value_propagation"):
        return propagators.all_different(builder.vector(operands))
    return (
        shifted_all_different(xs, shifts)
        if any(shifts)
        else propagators.all_different(xs, strength="value")
    )


def _inverse(builder: Builder, call: Call, xs: Any, ys: Any, *starts: int) -> ll.Constraints:
    f, g = builder.vector(xs), builder.vector(ys)
    matching = [propagators.all_different(f)] if call.is_annotated(*_DOMAIN) else []
    return [propagators.inverse(f, g, starts=(starts[0], starts[1])), matching]


def _rows(cells: Any, width: int) -> list[Any]:
    if width < 1 or len(cells) % width:
        raise ll.InputError(f"{len(cells)} entries do not make rows of {width}")
    return [cells[start : start + width] for start in range(0, len(cells), width)]


def _matrix(cells: ll.Vector, width: int) -> ll.Array:
    return as_array(cells).reshape(len(_rows(cells, width)), width)


def _chain(cells: ll.Vector, width: int, strict: int) -> ll.Constraints:
    return propagators.lex_chain(_matrix(cells, width).T, strict=bool(strict))


def _table(xs: ll.Vector, cells: list[int]) -> ll.Constraints:
    rows = [row for row in _rows(cells, len(xs)) if max(map(abs, row)) <= ll.MAX_VALUE]
    return propagators.table(xs, rows) if rows else decided(False)


def _regular(
    xs: ll.Vector,
    states: int,
    symbols: ll.Domain,
    cells: list[int],
    start: int,
    accepting: ll.Domain,
) -> ll.Constraints:
    """State 0 is the dead one."""
    rows = _rows(cells, len(symbols))
    if (
        len(rows) != states
        or not 1 <= start <= states
        or not 0 <= min(cells) <= max(cells) <= states
    ):
        raise ll.InputError(f"the transitions and the start must be of the states 1..{states}")
    columns = {symbol: column for column, symbol in enumerate(symbols)}
    automaton = propagators.Automaton.from_function(
        start,
        lambda state, symbol: rows[state - 1][columns[symbol]] or None,
        list(symbols),
        lambda state: state in accepting,
    )
    return propagators.regular(xs, automaton)


def _precedence(values: list[int], xs: ll.Vector) -> ll.Constraints:
    """Each value precedes the next. One that must precede itself can never occur."""
    if len(set(values)) == len(values):
        return propagators.value_precedence(xs, values) if len(values) > 1 else []
    return [
        propagators.count_equal(xs, first, 0)
        if first == second
        else propagators.value_precedence(xs, [first, second])
        for first, second in dict.fromkeys(pairwise(values))
    ]


def _sequential_precedence(xs: ll.Vector) -> ll.Constraints:
    most = min(max((x.domain.max for x in xs), default=0), len(xs))
    return [
        _precedence(list(range(1, most + 1)), xs),
        (propagators.linear([x], "<=", most) for x in xs),
    ]


def _cardinality(
    builder: Builder, xs: list[Operand], cover: list[int], counts: Any
) -> ll.Constraints:
    if len(cover) != len(counts):
        raise ll.InputError(f"{len(cover)} values, but {len(counts)} counts")
    line, pairs = builder.vector(xs), list(zip(cover, counts))
    fixed = [pair for pair in pairs if isinstance(pair[1], range) and len(pairs) <= _FEW_VALUES]
    return [
        propagators.global_cardinality(line, pairs),
        (propagators.count_equal(line, *pair) for pair in fixed),
    ]


def _counts(
    builder: Builder, _: Call, xs: Any, cover: Any, counts: list[Operand]
) -> ll.Constraints:
    amounts = [range(n, n + 1) if isinstance(n, int) else builder.variable(n) for n in counts]
    return _cardinality(builder, xs, cover, amounts)


def _count_ranges(
    builder: Builder, _: Call, xs: Any, cover: Any, low: list[int], high: list[int]
) -> ll.Constraints:
    if len(low) != len(high):
        raise ll.InputError(f"{len(low)} lower bounds, but {len(high)} upper bounds")
    return _cardinality(builder, xs, cover, [range(a, b + 1) for a, b in zip(low, high)])


def _method(
    builder: Builder, _: Call, cells: list[Operand], width: int, number: int, descending: int
) -> ll.Constraints:
    if not 1 <= number <= len(_METHODS):
        raise ll.InputError(f"there is no method {number}")
    x = _matrix(ll.Vector(map(builder.owned, builder.vector(cells))), width)
    return method_constraints(x, _METHODS[number - 1], descending=bool(descending))


_PREDICATES = {
    "array_bool_and": _plain("Bb", _conjunction),
    "array_bool_element": _plain("vIb", _element),
    "array_bool_or": Predicate("Bb", lambda b, call, xs, flag: _clause(b, call, xs, [], flag)),
    "array_bool_xor": Predicate("B", _parity),
    "array_int_element": _plain("vIv", _element),
    "array_int_maximum": _plain("vV", lambda result, xs: propagators.maximum(xs, result)),
    "array_int_minimum": _plain("vV", lambda result, xs: propagators.minimum(xs, result)),
    "array_var_bool_element": _plain("vBb", _element),
    "array_var_int_element": _plain("vVv", _element),
    "bool_and": _plain("bbb", lambda x, y, flag: _conjunction(ll.Vector([x, y]), flag)),
    "bool_clause": Predicate("BB", _clause),
    "bool_clause_reif": Predicate("BBb", _clause),
    "bool_or": _plain("bbb", lambda x, y, flag: propagators.clause([x, y], (), flag)),
    "int_abs": _plain("vv", propagators.absolute),
    "int_div": _division("quotient"),
    "int_max": _plain("vvv", lambda x, y, result: propagators.maximum([x, y], result)),
    "int_min": _plain("vvv", lambda x, y, result: propagators.minimum([x, y], result)),
    "int_mod": _division("remainder"),
    "int_pow": _plain("vvv", propagators.power),
    "int_pow_fixed": _plain("viv", propagators.power),
    "int_times": _plain("vvv", propagators.product),
    "set_in": _plain("vs", propagators.membership),
    "set_in_reif": _plain("vsb", propagators.membership),
    "fzn_all_different_int": Predicate("V", _all_different),
    "fzn_cumulative": _plain("VVVv", propagators.cumulative),
    "fzn_global_cardinality": Predicate("VIV", _counts),
    "fzn_global_cardinality_low_up": Predicate("VIII", _count_ranges),
    "fzn_lex_less_bool": _plain("BB", partial(propagators.lex, strict=True), is_order=True),
    "fzn_lex_less_int": _plain("VV", partial(propagators.lex, strict=True), is_order=True),
    "fzn_lex_lesseq_bool": _plain("BB", propagators.lex, is_order=True),
    "fzn_lex_lesseq_int": _plain("VV", propagators.lex, is_order=True),
    "fzn_seq_precede_chain_int": _plain("V", _sequential_precedence),
    "fzn_value_precede_chain_int": _plain("IV", _precedence),
    "fzn_value_precede_int": _plain("iiV", lambda s, t, xs: _precedence([s, t], xs)),
    "lexleader_disjunctive": _plain("VV", propagators.disjunctive),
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


def post_pending(builder: Builder) -> None:
    """The list grows on the way, by the definitions of the variables that are asked for."""
    posted: list[ll.Constraints] = []
    try:
        for item in builder.pending:
            if isinstance(item, Sum):
                call = item.source
                posted.append(_sum(builder, item))
            else:
                call, predicate = item, _PREDICATES[item.name]
                posted += ll.flatten(predicate.post(builder, call, *call.arguments))
                builder.is_ordered |= predicate.is_order
    except ll.InputError as error:
        raise refusal(call.line, f"{call.name}: {error}") from None
    builder.model.add(posted)


def _sum(builder: Builder, item: Sum) -> ll.Constraints:
    flag = item.flag
    if isinstance(flag, int):
        item = item if flag else item.opposite()
        if counted := _counted(builder, item):
            return counted
    unknowns = sorted(item.terms, key=_NUMBER)
    xs, weights = (
        ll.Vector(map(builder.variable, unknowns)),
        [*map(item.terms.__getitem__, unknowns)],
    )
    truth = None if isinstance(flag, int) else builder.variable(flag)
    is_exact = item.source.annotations != () and item.source.is_annotated(*_DOMAIN)
    if item.relation == "==" and truth is None and not is_exact and weights in ([1, -1], [-1, 1]):
        x, y = xs[:: weights[0]]
        if (
            min(z.domain.max - z.domain.min for z in xs) >= ll.WORD
            and abs(item.total) <= ll.MAX_VALUE
        ):
            return plus(y, item.total, x)  # bounds alone: to copy holes would cost far more
    return sum_constraint(xs, weights, item.relation, item.total, truth, is_exact)


def _counted(builder: Builder, item: Sum) -> list[ll.Constraint]:
    """A sum that counts true flags of one kind, as one propagator on what they compare."""
    may_count = item.relation == "==" or (item.relation == "<=" and builder.definitions)
    if len(item.terms) < 3 or not may_count:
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
            return [propagators.count_equal(xs, value, builder.variable(others[0]))]
        if all(map(is_flag, flags)):
            xs = builder.vector(sorted(flags, key=_NUMBER))
            return [propagators.count_equal(xs, 1, builder.variable(others[0]))]
    return []


def _count(builder: Builder, flags: list[Unknown], amount: range) -> list[ll.Constraint]:
    """So many of the flags are 1; nothing, unless they are defined alike."""
    if not (found := builder.alike(flags)):
        return []
    operator, _, value, _ = found[0]
    xs = builder.vector(definition.x for definition in found)
    other = value if isinstance(value, int) else builder.vector(each.y for each in found)
    return [count_constraint(operator, xs, other, amount)]
