import random
import re

import pytest

from lexleader import InputError
from lexleader.flatzinc.parser import parse
from lexleader.flatzinc.program import Call, IntSet, Unknown
from lexleader.flatzinc.translate import translate

MODEL = """\
predicate mine(array [int] of var int: xs, array [1..2] of set of int: s, var 1..3: y, float: f);
array [1..2] of int: w = [0x1F, -0o17];
set of int: odd = {1, 3, 5};
float: unused = 1.5e-3;
var 0..5: x :: output_var :: note("a \\" ] % string");
var {1, 2, 7}: y;  % a comment; with [ marks
var bool: b :: output_var = true;
array [1..2] of var int: both :: output_array([0..1]) = [x, y];
constraint int_lin_le(w, both, 40) :: domain;
constraint set_in(both[1], odd);
solve :: seq_search([int_search(both, first_fail, indomain_min, complete)]) minimize x;
"""


def plain(value):
    if isinstance(value, Call):
        return value.name, plain(value.arguments)
    if isinstance(value, IntSet):
        return {v for first, last in value.runs for v in range(first, last + 1)}
    if isinstance(value, list):
        return list(map(plain, value))
    return value.name if isinstance(value, Unknown) else value


def test_every_kind_of_item():
    program = parse(MODEL)
    assert plain(program.constraints) == [
        ("int_lin_le", [[31, -15], ["x", "y"], 40]),
        ("set_in", ["x", {1, 3, 5}]),
    ]
    assert [call.line for call in program.constraints] == [9, 10]
    assert [x.runs for x in program.unknowns] == [((0, 5),), ((1, 2), (7, 7))]
    assert [(o.name, o.index_sets) for o in program.outputs] == [
        ("x", None),
        ("b", None),
        ("both", [(0, 1)]),
    ]
    assert (program.goal, program.objective.name) == ("minimize", "x")


def random_value(chance, depth=0):
    """Its tokens, and what they mean."""
    kind, n = chance.randrange(5 if depth else 8), chance.choice((0, 7, -3, 2**63 - 1, -(2**63)))
    if kind == 0:
        return [chance.choice((str, hex, oct))(n)], n
    if kind == 1:
        return chance.choice(((["x"], "x"), (["true"], 1), (["false"], 0), (["12"], 12)))
    if kind == 2:
        low, high = chance.randint(-3, 3), chance.randint(-3, 3)
        return [str(low), "..", str(high)], set(range(low, high + 1))
    if kind == 3:
        values = [chance.randint(-3, 3) for _ in range(chance.randrange(5))]
        return ["{", *" , ".join(map(str, values)).split(), "}"], set(values)
    if kind == 4:
        return [str(n % 100 - 50)], n % 100 - 50
    items = [random_value(chance, 1) for _ in range(chance.randrange(4))]
    tokens = [token for item, _ in items for token in (*item, ",")]
    return ["[", *tokens[: chance.choice((-1, None))], "]"], [value for _, value in items]


@pytest.mark.parametrize("seed", range(5))
def test_what_is_written_is_read_however_it_is_spaced(seed):
    chance = random.Random(seed)
    for _ in range(200):
        first, second = random_value(chance), random_value(chance)
        tokens = ["p", "(", *first[0], ",", *second[0], ")", ";"]
        gaps = chance.choice((("",), ("", " ", "\n", "\t", " % ] , [\n")))
        text = "".join(token + chance.choice(gaps) for token in tokens)
        program = parse(f"var int: x; constraint {text} solve satisfy;")
        assert plain(program.constraints) == [("p", [first[1], second[1]])], text


def test_every_truncation_is_refused_with_its_line():
    for end in range(len(MODEL.rstrip())):
        with pytest.raises(InputError, match=r"^line \d+: ") as refused:
            parse(MODEL[:end])
        line = int(re.findall(r"\d+", str(refused.value))[0])
        assert line == MODEL[:end].rstrip().count("\n") + 1, MODEL[:end]


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_is_read_or_refused_with_a_line(seed):
    chance, refused = random.Random(seed), 0
    tokens = re.findall(r"\w+|\s+|.", MODEL)
    for _ in range(500):
        damaged = list(tokens)
        damaged[chance.randrange(len(tokens))] = chance.choice([*tokens, "", "\0", "é", "9" * 30])
        try:
            translate(parse("".join(damaged)))
        except InputError as error:
            refused += 1
            assert re.match(r"line \d+: ", str(error))  # noqa: PT017
    assert 250 < refused < 500


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        ("var float: f;", "float variable"),
        ("var 0.5..1.5: f;", "float variable"),
        ("var set of 1..3: s;", "set variable"),
        ("var 1..3: x;", "declared twice"),
        ("var 1..9223372036854775808: y;", "64 bits"),
        (f"array [1..1] of int: a = [{'9' * 5000}];", "64 bits"),
        ("array [1..2] of int: a = [1 2];", "expected `,`"),
        ("array [1..1] of int: a = [1_0];", "expected `,`"),
        ("array [1..3] of int: a = [1, 2];", "3 elements"),
        ("array [1..1] of int: a = [x];", "type"),
        ("array [1..1] of var int: a :: output_array([1..2]) = [x];", "index sets"),
        ("constraint int_le(x, y);", "`y` is not declared"),
        ("constraint int_le(x);", "takes 2 arguments"),
        ("constraint int_le(x, [1]);", "argument 2"),
        ("constraint bool_clause([x], []);", "Boolean"),
        ("constraint int_lin_eq([1, 2], [x], 1);", "2 weights, but 1"),
        ("constraint int_timse(x, x, x);", "did you mean int_times"),
        ("constraint float_le(1.0, 2.0);", "no floats"),
        ("constraint int_times(x, 9000000000, x);", "outside the range"),
        (f"constraint p({'[' * 5000});", "nested"),
    ],
)
def test_a_fault_is_named_with_its_line(item, cause):
    with pytest.raises(InputError, match=f"^line 3: .*{cause}"):
        translate(parse(f"var 1..3: x;\n\n{item}\nsolve satisfy;\n"))


@pytest.mark.slow
def test_fifty_megabytes():
    size = 500_000
    text = "".join(f"var 0..9: X_INTRODUCED_{i}_ :: var_is_introduced;\n" for i in range(size))
    text += "".join(
        f"constraint int_lin_le([1,-1],[X_INTRODUCED_{i}_,X_INTRODUCED_0_],3);\n"
        for i in range(size)
    )
    assert len(text) > 50e6
    assert parse(text + "solve satisfy;").constraints[-1].line == 2 * size


def test_whole_lines_read_as_their_tokens_do():
    """A space before each `;` leaves a file to the scanner. Most of these have a fault."""
    words = ["x", "b", "w", "z", "3", "-0", "007", "0x1f", "1_0", "-x", "1-2", "9" * 19, "true"]

    def outcome(text):
        try:
            program = parse(text)
        except InputError as error:
            return str(error)
        return repr(
            [program.unknowns, [(c.name, c.arguments, c.line) for c in program.constraints]]
        )

    chance, readable = random.Random(0), 0
    for _ in range(1000):
        lists = [",".join(chance.choices(words, k=chance.randint(0, 2))) for _ in range(2)]
        arguments = chance.sample([chance.choice(words), *(f"[{items}]" for items in lists)], 2)
        lines = [
            "array [1..2] of int: w = [1,-1];",
            f"var -2..{chance.choice([3, 3, 3, -5])}: x ::var_is_introduced :: is_defined_var;",
            f"var bool: {chance.choice('bbbbx')};",
            f"constraint some({','.join(arguments)}){chance.choice(['', ':: defines_var(z)'])};",
            "constraint int_le(x,1);",
            chance.choice(["solve satisfy;"] * 4 + [""]),
        ]
        text = "\n".join(lines)
        assert outcome(text) == outcome(text.replace(";", " ;")), text
        readable += outcome(text).startswith("[")
    assert 100 < readable < 900
