"""Reads FlatZinc, by the grammar in the MiniZinc Handbook's "FlatZinc specification"."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from ..engine import InputError
from ..engine.model.domain import merged
from .program import (
    BOOLEAN,
    EVERY_INTEGER,
    INFINITY,
    Call,
    IntSet,
    Operand,
    Output,
    Program,
    Runs,
    Unknown,
    fits,
    intersection,
    refusal,
)

END = ""
_TOKEN = re.compile(
    r"""(?:\s+|%[^\n]*)*+(?:
        (?P<name>(?!infinity\b)[A-Za-z_]\w*)
      | (?P<float>[-+]?\d++(?:\.\d+(?:[eE][-+]?\d+)?|[eE][-+]?\d+))
      | (?P<integer>[-+]?(?:0x[0-9A-Fa-f]+|0o[0-7]+|\d+|infinity\b))
      | (?P<string>"(?:[^"\\\n]|\\.)*+")
      | (?P<mark>::|\.\.|.|\Z)
    )""",
    re.VERBOSE | re.ASCII | re.DOTALL,
)


class Scanner:
    """`token` is the next token, and `kind` is name, float, integer, string or mark."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._start = self._end = self._counted = 0
        self._line = 1
        self.token = self.kind = ""
        self.take()

    @property
    def line(self) -> int:
        """The line of the next token; at the end of the file, of the last."""
        self._line += self._text.count("\n", self._counted, self._start)
        self._counted = self._start
        return self._line

    def take(self) -> str:
        taken, found = self.token, _TOKEN.match(self._text, self._end)
        assert found is not None, "every character is at least a mark"
        self.kind = kind = found.lastgroup or ""
        self.token = found[kind]
        if self.token != END:
            self._start, self._end = found.span(kind)
        return taken

    def accept(self, token: str) -> bool:
        if self.token != token:
            return False
        self.take()
        return True

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if self.token != token:
                raise self.unexpected(f"`{token}`")
            self.take()

    def take_kind(self, kind: str, wanted: str) -> str:
        if self.kind != kind:
            raise self.unexpected(wanted)
        return self.take()

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """At the next token."""
        return pattern.match(self._text, self._start)

    def skip_to(self, end: int) -> None:
        self._start, self._end = end - 1, end  # at the end of the file, the line is the last
        self.take()

    def take_lines(self, pattern: re.Pattern[str], read: Callable[..., None]) -> None:
        """Pass the whole lines that match, until `read(line, *groups)` raises a ValueError."""
        at, line = self._start, self.line
        with suppress(ValueError):
            while self.token != END and (found := pattern.match(self._text, at)):
                read(line, *found.groups())
                at, line = found.end(), line + 1
        if at != self._start:
            self.skip_to(at)

    def unexpected(self, wanted: str) -> InputError:
        if self.token == END:
            return refusal(self.line, f"expected {wanted}, but the file ends: is it cut short?")
        return refusal(self.line, f"expected {wanted}, not {self.token[:40]!r}")


MAX_NESTING = 100
_LIMIT = 1 << 63
_REFUSED = {
    "float": "a float variable; lexleader solves integer and Boolean models only",
    "set": "a set variable; compile the model for lexleader, whose library makes Booleans of sets",
}
_LETTERS = {"bool": "B", "int": "V", "float": "F", "set": "S"}  # of a signature
_Item = TypeVar("_Item")
# Most of a large file has one of these plain forms, with annotations that we have no use for. It is
# read whole; or if that fails, token by token, which refuses a fault with its place.
_PLAIN_LIST = re.compile(r"\[([\w\s,-]*+)\]", re.ASCII)
_WORD = "[-A-Za-z0-9_]++"
_ARGUMENT = rf"(?:{_WORD}|\[{_WORD}(?:,{_WORD})*+\])"
_IDLE = r"(?: ?:: ?(?:var_is_introduced|is_defined_var|defines_var\(\w+\)))*+;\n"
_PLAIN_CONSTRAINT = re.compile(
    rf"constraint ([a-z]\w*)\(({_ARGUMENT}(?:,{_ARGUMENT})*+)\){_IDLE}", re.ASCII
)
_PLAIN_VARIABLE = re.compile(
    rf"var (?:bool|(-?\d{{1,18}})\.\.(-?\d{{1,18}})): ([A-Za-z_]\w*){_IDLE}", re.ASCII
)


class _Names(dict[str, Any]):
    """What has been declared. A short decimal integer names itself."""

    def __missing__(self, text: str) -> int:
        if len(text) > 18 or "_" in text:
            raise ValueError(text)
        self[text] = int(text)
        return int(text)


def parse(text: str) -> Program:
    """Raises an `InputError` that names the line, if the text is not a whole FlatZinc model."""
    return _Parser(text).read()


class _Parser(Scanner):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._program = Program()
        self._names = _Names(false=0, true=1)
        self._depth = 0

    def read(self) -> Program:
        while True:
            self.take_lines(_PLAIN_VARIABLE, self._plain_variable)
            self.take_lines(_PLAIN_CONSTRAINT, self._plain_constraint)
            if self.accept("solve"):
                break
            if self.accept("constraint"):
                self._constraint()
            elif self.accept("predicate"):
                while self.token not in (";", END):  # we know our own predicates
                    self.take()
            elif self.token == END:
                raise self.unexpected("a solve item")
            else:
                self._declaration()
            self.expect(";")
        self._solve()
        self.expect(";")
        if self.token != END:
            raise self.unexpected("nothing after the solve item")
        return self._program

    def _plain_variable(self, line: int, low: str | None, high: str, name: str) -> None:
        first, last = (int(low), int(high)) if low else (0, 1)
        if first > last or name in self._names:
            raise ValueError(name)
        self._names[name] = self._unknown(name, ((first, last),))

    def _plain_constraint(self, line: int, name: str, text: str) -> None:
        meaning = self._names.__getitem__
        head, *parts = text.split("[")
        arguments = [*map(meaning, head.rstrip(",").split(","))] if head else []
        for part in parts:
            items, _, singles = part.partition("]")
            arguments.append([*map(meaning, items.split(","))])
            if singles := singles.strip(","):
                arguments += map(meaning, singles.split(","))
        self._program.constraints.append(Call(name, arguments, line))

    def _constraint(self) -> None:
        line, name = self.line, self.take_kind("name", "a constraint's name")
        self.expect("(")
        arguments = self._listed(self._value, ")")
        self._program.constraints.append(Call(name, arguments, line, self._annotations()))

    def _solve(self) -> None:
        program = self._program
        program.search = self._annotations()
        if self.accept("satisfy"):
            return
        if self.token not in ("minimize", "maximize"):
            raise self.unexpected("satisfy, minimize or maximize")
        line = self.line
        program.goal = "minimize" if self.take() == "minimize" else "maximize"
        program.objective = self._value()
        if not isinstance(program.objective, Unknown | int):
            raise refusal(line, "the objective must be an integer variable")

    def _declaration(self) -> None:
        line, length = self.line, None
        if self.accept("array"):
            self.expect("[")
            if self._integer() != 1:
                raise refusal(line, "an array's index set must start at 1")
            self.expect("..")
            length = max(self._integer(), 0)
            self.expect("]", "of")
        is_variable, (base, runs) = self.accept("var"), self._type()
        self.expect(":")
        name = self.take_kind("name", "a name")
        annotations = self._annotations()
        if name in self._names:
            raise refusal(line, f"`{name}` is declared twice")
        if is_variable and base in _REFUSED:
            raise refusal(line, f"`{name}` is {_REFUSED[base]}")
        if is_variable and length is None and self.token != "=":
            items: list[Any] = [self._unknown(name, runs)]
        else:
            self.expect("=")
            items = [self._value()] if length is None else self._value()
            if not isinstance(items, list) or length not in (None, len(items)):
                raise refusal(line, f"`{name}` must be an array of {length} elements")
            if not fits(_LETTERS[base], items) or (not is_variable and Unknown in map(type, items)):
                raise refusal(line, f"the value of `{name}` does not have its type")
            if base == "int" and runs != EVERY_INTEGER:
                self._restrict(name, items, runs)
        self._names[name] = items[0] if length is None else items
        for annotation in annotations:
            if annotation.name == ("output_var" if length is None else "output_array"):
                if base in _REFUSED:
                    raise refusal(line, f"`{name}` cannot be output: it is a {base}")
                if INFINITY in items or -INFINITY in items:
                    raise refusal(line, f"`{name}` cannot be output: it holds infinity")
                shape = None if length is None else _index_sets(annotation, length)
                self._program.outputs.append(Output(name, items, base == "bool", shape))

    def _unknown(self, name: str, runs: Runs) -> Unknown:
        unknowns = self._program.unknowns
        unknowns.append(Unknown(name, len(unknowns), runs))
        return unknowns[-1]

    def _restrict(self, name: str, items: list[Operand], runs: Runs) -> None:
        """What a declaration is set to must lie in its domain, or there is no solution."""
        for item in dict.fromkeys(items):
            unknown = item if isinstance(item, Unknown) else self._unknown(name, ((item, item),))
            unknown.runs = intersection(unknown.runs, runs)

    def _type(self) -> tuple[str, Runs]:
        """bool, int, float or set; and the values of a bool or an int."""
        if self.accept("set"):
            self.expect("of")
            if not self.accept("int"):
                self._domain()
            return "set", EVERY_INTEGER
        if self.token in ("bool", "int", "float"):
            base = self.take()
            return base, BOOLEAN if base == "bool" else EVERY_INTEGER
        domain = self._domain()
        return ("int", domain.runs) if isinstance(domain, IntSet) else ("float", EVERY_INTEGER)

    def _domain(self) -> IntSet | float:
        if self.kind not in ("integer", "float") and self.token != "{":
            raise self.unexpected("a type")
        domain = self._value()
        if not isinstance(domain, IntSet | float):
            raise self.unexpected("`..`")
        return domain

    def _annotations(self) -> tuple[Call, ...]:
        found = []
        while self.accept("::"):
            if self.kind not in ("name", "string"):
                raise self.unexpected("an annotation")
            found.append(self._value(in_annotation=True))
        return tuple(call for call in found if isinstance(call, Call))

    def _value(self, in_annotation: bool = False) -> Any:
        """An expression. A range or a set of floats is read as one float: nothing takes it."""
        if self.kind == "name":
            return self._named(in_annotation)
        if self.kind in ("integer", "float") or self.token == "{":
            value = self._number_or_set()
            while isinstance(value, IntSet) and self.accept("union"):  # MiniZinc's infinite sets
                line, other = self.line, self._number_or_set()
                if not isinstance(other, IntSet):
                    raise refusal(line, "`union` must stand between sets of integers")
                value = IntSet(merged((int(a), int(b)) for a, b in value.runs + other.runs))
            return value
        if self.token == "[":
            return self._array(in_annotation)
        if self.kind == "string" and in_annotation:
            return self.take()
        raise self.unexpected("a value")

    def _number_or_set(self) -> IntSet | float:
        if self.accept("{"):
            values = self._listed(self._number, "}")
            if float in map(type, values):
                return math.nan
            return IntSet(merged((int(value), int(value)) for value in values))
        low = self._number()
        if not self.accept(".."):
            return low
        high = self._number()
        if isinstance(low, float) or isinstance(high, float):
            return math.nan
        return IntSet(((low, high),) if low <= high else ())

    def _number(self) -> float:
        return float(self.take()) if self.kind == "float" else self._integer()

    def _named(self, in_annotation: bool) -> Any:
        line, name = self.line, self.take()
        if in_annotation and self.accept("("):
            return Call(name, self._listed(lambda: self._value(True), ")"), line)
        if name not in self._names:
            if in_annotation:
                return Call(name, [], line)
            if self.token == END:
                raise self.unexpected("more")
            raise refusal(line, f"`{name[:40]}` is not declared")
        value = self._names[name]
        if self.accept("["):  # from FlatZinc 1, and still in files that people write
            index = self._integer()
            self.expect("]")
            if not isinstance(value, list) or not 1 <= index <= len(value):
                raise refusal(line, f"`{name}` has no element {index}")
            return value[index - 1]
        return value

    def _array(self, in_annotation: bool) -> list[Any]:
        if found := self.match(_PLAIN_LIST):
            with suppress(ValueError):
                values = list(map(self._names.__getitem__, map(str.strip, found[1].split(","))))
                self.skip_to(found.end())
                return values
        self.take()
        return self._listed(lambda: self._value(in_annotation), "]")

    def _listed(self, item: Callable[[], _Item], closing: str) -> list[_Item]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise refusal(self.line, f"brackets are nested more than {MAX_NESTING} deep")
        items = []
        while self.token != closing:
            items.append(item())
            if not self.accept(",") and self.token != closing:
                raise self.unexpected(f"`,` or `{closing}`")
        self.take()
        self._depth -= 1
        return items

    def _integer(self) -> int:
        if self.kind != "integer":
            raise self.unexpected("an integer")
        token = self.token
        if token.endswith("infinity"):
            return -INFINITY if self.take()[0] == "-" else INFINITY
        base = 16 if "x" in token else 8 if "o" in token else 10
        if len(token) > 64 or not -_LIMIT <= (value := int(token, base)) < _LIMIT:
            raise refusal(self.line, f"the integer {token[:40]} does not fit 64 bits")
        self.take()
        return value


def _index_sets(annotation: Call, length: int) -> list[tuple[int, int]]:
    match annotation.arguments:
        case [[*sets]] if sets and all(type(s) is IntSet and len(s.runs) <= 1 for s in sets):
            ranges = [s.runs[0] if s.runs else (1, 0) for s in sets]
            if math.prod(last - first + 1 for first, last in ranges) == length:
                return ranges
    raise refusal(annotation.line, f"output_array needs index sets for {length} elements")
