import os
import signal
import subprocess
import sys

import pytest
from flatzinc_output import COMPLETE, UNKNOWN, UNSATISFIABLE, Answer, solve

PAIR = "var 1..3: x :: output_var; var 1..3: y :: output_var; constraint int_lt(x, y);"
ENDLESS = (
    "".join(f"var 0..1: x{i} :: output_var;" for i in range(60))
    + "var 0..1: odd :: output_var; solve satisfy;"
)


def pigeons(goal):
    """Twenty pigeons in nineteen holes, which takes disequalities for ever."""
    text = "var 0..1: slack :: output_var;" + "".join(f"var 1..20: p{i};" for i in range(20))
    for i in range(20):
        text += f"constraint int_lin_le([1, -1], [p{i}, slack], 19);"
        text += "".join(f"constraint int_ne(p{i}, p{j});" for j in range(i))
    return text + f"solve :: int_search([slack], input_order, indomain_max, complete) {goal};"


def test_the_form_of_a_solution():
    text = """var 2..2: x :: output_var; var bool: b :: output_var; var -1..-1: y;
    array [1..4] of var int: m :: output_array([0..1, 3..4]) = [x, 7, y, x];
    array [1..2] of var bool: flags :: output_array([1..2]) = [b, true];
    array [1..0] of var int: none :: output_array([1..0]) = [];
    solve satisfy;"""
    assert solve(text).out == (
        "x = 2;\nb = false;\nm = array2d(0..1, 3..4, [2, 7, -1, 2]);\n"
        "flags = array1d(1..2, [false, true]);\nnone = array1d(1..0, []);\n----------\n"
    )


@pytest.mark.parametrize(
    ("flags", "count", "status"),
    [
        ("", 1, None),
        ("-a", 3, COMPLETE),
        ("-n 2", 2, None),
        ("-n 0", 3, COMPLETE),
        ("-a -n 2", 2, None),
        ("-n 9 -f -v -r 4 -i -t 600000", 3, COMPLETE),
        ("-a -p 2", 3, COMPLETE),
        ("-a --learn", 3, COMPLETE),
    ],
)
def test_how_many_solutions(flags, count, status):
    answer = solve(PAIR + "solve satisfy;", *flags.split())
    assert len(set(answer.solutions)) == len(answer.solutions) == count
    assert (answer.status, answer.code) == (status, 0)


@pytest.mark.parametrize(
    "text",
    [
        "var 3..1: x;",
        "var 1..3: x = 4;",
        "var 1..3: x; var 5..6: y = x;",
        "var 1..3: x; array [1..1] of var 4..5: a = [x];",
        "constraint bool_eq(true, false);",
        PAIR + "constraint int_eq(x, y);",
    ],
)
def test_unsatisfiable(text):
    assert solve(text + "solve satisfy;", "-a").out == UNSATISFIABLE + "\n"


def test_optimising_prints_the_best_or_each_improvement():
    text = PAIR + "solve maximize y;"
    assert solve(text).solutions == [(1, 3)]
    text = PAIR + "solve :: int_search([y], input_order, indomain_min, complete) maximize y;"
    for flag in "-a", "-i":
        answer = solve(text, flag, "-s")
        assert (answer.solutions, answer.status) == ([(1, 2), (1, 3)], COMPLETE)
        assert answer.statistics["objective"] == 3
        assert answer.out.endswith("%%%mzn-stat-end\n")
    assert solve(PAIR + "solve minimize 5;").status == COMPLETE


@pytest.mark.parametrize("search", ["", ":: int_search([z], input_order, indomain_max, complete)"])
@pytest.mark.parametrize("flags", ["-a", "-n 4", "-a -p 2"])
def test_hidden_variables_repeat_no_solution(search, flags):
    answer = solve(f"var 1..9: z; var int: idle; {PAIR} solve {search} satisfy;", *flags.split())
    assert (sorted(answer.solutions), answer.status) == ([(1, 2), (1, 3), (2, 3)], COMPLETE)


@pytest.mark.parametrize(
    ("choice", "order"),
    [
        ("min", [1, 2, 3, 8, 9]),
        ("max", [9, 8, 3, 2, 1]),
        ("split", [1, 2, 3, 8, 9]),
        ("reverse_split", [9, 8, 3, 2, 1]),
        ("median", [3, 2, 8, 1, 9]),
        ("middle", [3, 2, 8, 1, 9]),
        ("interval", [1, 2, 3, 8, 9]),
    ],
)
def test_value_choices(choice, order):
    search = f"int_search([x], input_order, indomain_{choice}, complete)"
    answer = solve(f"var {{1, 2, 3, 8, 9}}: x :: output_var; solve :: {search} satisfy;", "-a")
    assert (answer.solutions, answer.err) == ([(value,) for value in order], "")


@pytest.mark.parametrize("choice", ["outdomain_min", "outdomain_max", "indomain_interval"])
def test_a_choice_that_fixes_nothing_lets_another_variable_come_next(uncompiled, choice):
    """x is chosen first, but once it has lost a value, y has the most."""
    text = f"""var 0..4: x :: output_var; var 1..4: y :: output_var;
    constraint int_lin_ne([1, 1], [x, y], 8); constraint int_lin_le([-1, -1], [x, y], -4);
    solve :: int_search([y, x], anti_first_fail, {choice}, complete) satisfy;"""

    def search(xs, ys):
        """FlatZinc's rules, on the pairs that are left."""
        pairs = [(x, y) for x in xs for y in ys if 4 <= x + y != 8]
        if len(pairs) < 2:
            return pairs
        xs, ys = (sorted(set(side)) for side in zip(*pairs))
        values = ys if len(ys) >= len(xs) else xs
        cut = {"outdomain_min": 1, "outdomain_max": -1}.get(choice, (len(values) + 1) // 2)
        parts = [values[:cut], values[cut:]][:: -1 if choice == "outdomain_min" else 1]
        return [
            p for part in parts for p in (search(xs, part) if values is ys else search(part, ys))
        ]

    assert solve(text, "-a").solutions == search(range(5), range(1, 5))


@pytest.mark.parametrize("choice", ["median", "middle", "random"])
def test_inner_values_of_a_wide_domain(uncompiled, choice):
    """Each other branch makes a hole, and they outgrow the first memory for holes."""
    search = f"solve :: int_search([x], input_order, indomain_{choice}, complete) satisfy;"
    answer = solve(f"var -2000000000..2000000000: x :: output_var; {search}", "-n", 300)
    found = [x for (x,) in answer.solutions]
    assert len(set(found)) == 300
    if choice == "random":
        assert 100 < sum(x > 0 for x in found) < 200
    else:
        assert found == sorted(range(-150, 150), key=abs)


@pytest.mark.parametrize(
    ("constraint", "values"),
    [
        ("set_in(x, 1..infinity)", [1, 2]),
        ("set_in_reif(x, -infinity..-2 union {0} union {} union 2..+infinity, false)", [-1, 1]),
        ("set_in(x, NATURAL)", [0, 1, 2]),
        ("int_eq(x, y)", [-2, -1, 0]),
        ("int_lin_le([2, 3], [x, x], infinity)", [-2, -1, 0, 1, 2]),
        ("int_le_reif(x, -infinity, true)", []),
        ("int_eq(x, MOST)", []),
        ("fzn_global_cardinality_low_up([x], [1], [1], [infinity])", [1]),
    ],
)
def test_infinity(uncompiled, constraint, values):
    text = f"""set of int: NATURAL = 0..infinity; int: MOST = infinity; var -infinity..0: y;
    var -2..2: x :: output_var; constraint {constraint}; solve satisfy;"""
    answer = solve(text, "-a")
    assert sorted(answer.solutions) == [(value,) for value in values]
    assert answer.status == (COMPLETE if values else UNSATISFIABLE)


@pytest.mark.parametrize(
    "annotation",
    [
        "int_search([x], impact, indomain_min, complete)",
        "int_search([x], input_order, outdomain_median, complete)",
        "int_search([x], input_order, indomain_min, lds(2))",
        "seq_search([priority_search([x], [], smallest, complete)])",
        "int_search([z], input_order, outdomain_min, complete)",
    ],
)
def test_a_search_that_cannot_be_followed_is_refused(annotation):
    text = f"var 0..1000000000: z; {PAIR} solve :: {annotation} satisfy;"
    answer = solve(text)
    assert (answer.code, answer.out, "-f ignores" in answer.err) == (2, "", True)
    assert len(solve(text, "-a", "-f").solutions) == 3


def test_the_seed_decides_a_random_order():
    search = "int_search([x], input_order, indomain_random, complete)"
    text = f"var 1..20: x :: output_var; solve :: {search} satisfy;"
    first, again, other = (solve(text, "-a", "-r", seed).solutions for seed in (1, 1, 2))
    assert first == again != other
    assert sorted(first) == sorted(other) == [(value,) for value in range(1, 21)]


@pytest.mark.parametrize(
    ("selection", "winner"),
    [
        ("input_order", 0),
        ("first_fail", 1),
        ("anti_first_fail", 2),
        ("smallest", 3),
        ("largest", 4),
        ("max_regret", 5),
    ],
)
def test_variable_selections(selection, winner):
    """The first variable to be chosen is the only one that may go below 2."""
    domains = ["1..3", "1..2", "1..6", "0..3", "{1, 2, 20}", "{1, 7, 8}"]
    xs = "[" + ", ".join(f"x{i}" for i in range(6)) + "]"
    text = "".join(f"var {d}: x{i} :: output_var; var bool: b{i};" for i, d in enumerate(domains))
    text += "".join(f"constraint int_le_reif(x{i}, 1, b{i});" for i in range(6))
    text += f"constraint bool_lin_le([1, 1, 1, 1, 1, 1], {xs.replace('x', 'b')}, 1);"
    [found] = solve(
        text + f"solve :: int_search({xs}, {selection}, indomain_min) satisfy;"
    ).solutions
    assert [i for i, value in enumerate(found) if value <= 1] == [winner]


def test_phases_run_in_turn():
    phases = "bool_search([b], input_order, indomain_max), int_search([y], smallest, indomain_max)"
    search = f"seq_search([{phases}]) :: warm_start([y], [1])"
    text = f"var bool: b :: output_var; {PAIR} solve :: {search} satisfy;"
    answer = solve(text, "-n", 4)
    assert answer.solutions == [(1, 1, 3), (1, 2, 3), (1, 1, 2), (0, 1, 3)]
    assert "warm_start is ignored" in answer.err


@pytest.mark.parametrize("restart", ["constant(1)", "linear(2)", "luby(1)", "geometric(1.5, 2)"])
def test_restarts_change_the_tree_and_keep_each_solution_once(uncompiled, restart):
    text = "".join(f"var 1..3: {x} :: output_var; " for x in "xyz")
    text += "solve :: int_search([x, y, z], input_order, indomain_random) :: restart_{} satisfy;"
    once, often = (solve(text.format(way), "-a", "-s") for way in ("none", restart))
    assert len(set(once.solutions)) == 27
    assert sorted(often.solutions) == sorted(once.solutions) != often.solutions != once.solutions
    assert "below 1" in solve(text.format("luby(0)")).err


@pytest.mark.parametrize(
    ("constraints", "goal", "found", "status"),
    [
        ("int_le(0, x); int_lt(x, 2); int_plus(x, x, y)", "satisfy", [(0, 0), (1, 2)], COMPLETE),
        ("int_times(x, x, y); int_eq(y, 9)", "satisfy", [(-3, 9), (3, 9)], COMPLETE),
        ("int_lt(x, 0); int_lt(0, x)", "satisfy", [], UNSATISFIABLE),
        ("int_le(4, x); int_eq(y, 0)", "minimize x", [(4, 0)], COMPLETE),
        # Each of these has solutions, or better ones, beyond 2^31.
        ("int_le(2147483648, x); int_eq(y, 0)", "satisfy", [(2**31, 0)], None),
        ("int_le(2147483648, x); int_eq(y, 0)", "maximize x", [(2**31, 0)], None),
        ("int_le(2147483648, x); int_ne(x, 2147483648)", "satisfy", [], UNKNOWN),
    ],
)
def test_nothing_is_claimed_about_values_beyond_the_range(constraints, goal, found, status):
    posted = "".join(f"constraint {call};" for call in constraints.split(";"))
    answer = solve(
        f"var int: x :: output_var; var int: y :: output_var; {posted} solve {goal};", "-a"
    )
    assert (answer.solutions, answer.status) == (found, status)
    assert ("beyond that range" in answer.err) == (status in (None, UNKNOWN))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("var 3000000000..3000000005: x;", "outside"),
        (f"{PAIR} constraint int_lin_eq([{2**62}, {2**62 - 1}], [x, y], 1);", "2^61"),
    ],
)
def test_what_would_overflow_is_refused(text, cause):
    answer = solve(text + "solve satisfy;")
    assert (answer.code, answer.out) == (2, "")
    assert cause in answer.err


def test_a_time_limit_claims_nothing():
    assert (
        solve(pigeons("satisfy").replace("0..1: slack", "0..0: slack"), "-t", 50).status == UNKNOWN
    )
    answer = solve(pigeons("minimize slack"), "-t", 1000)
    assert (answer.solutions, answer.status, answer.code) == ([(1,)], None, 0)
    answer = solve(ENDLESS, "-a", "-t", 100)
    assert answer.status != COMPLETE


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("text", [ENDLESS, pigeons("minimize slack")], ids=["all", "best"])
def test_a_signal_leaves_whole_solutions(stop, text):
    command = [sys.executable, "-m", "lexleader.flatzinc", "-a", "-"]
    with subprocess.Popen(command, stdin=-1, stdout=-1, stderr=-1, text=True) as process:
        process.stdin.write(text)
        process.stdin.close()
        first = process.stdout.readline()
        process.send_signal(stop)
        answer = Answer(first + process.stdout.read(), process.stderr.read(), process.wait(60))
    assert (answer.status, answer.err, answer.code) == (None, "", 130)
    assert answer.out.endswith("----------\n")
    assert len(set(answer.solutions)) == len(answer.solutions)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_files_as_editors_save_them(encoding):
    text = f"% café\r\n{PAIR}\r\nsolve satisfy;".encode(encoding)
    assert len(solve(text, "-a").solutions) == 3


@pytest.mark.parametrize("flags", ["-n -1", "-t soon", "-p -2", "--fast"])
def test_a_bad_flag_gets_one_line(flags):
    answer = solve(PAIR + "solve satisfy;", *flags.split())
    assert (answer.code, answer.out, answer.err.count("\n")) == (2, "", 1)


def test_free_search_ignores_the_annotations():
    search = "int_search([x], input_order, indomain_max, complete)"
    text = f"var 1..3: x :: output_var; solve :: {search} satisfy;"
    assert (solve(text).solutions, solve(text, "-f").solutions) == ([(3,)], [(1,)])


def test_free_search_learns():
    """The pigeons fail alike under each choice of the idle variables, which come first."""
    idle, pigeons = [f"i{n}" for n in range(5)], [f"p{n}" for n in range(4)]
    text = "".join(f"var 1..3: {name} :: output_var;" for name in idle + pigeons)
    text += "".join(f"constraint int_ne({a}, {b});" for a in pigeons for b in pigeons if a < b)
    text += f"solve :: int_search([{','.join(idle)}], input_order, indomain_min, complete) satisfy;"
    answers = [solve(text, "-s", *flags) for flags in ((), ("--learn",), ("-f",))]
    assert {answer.status for answer in answers} == {UNSATISFIABLE}
    assert [answer.statistics["failures"] > 20 for answer in answers] == [True, False, False]
    refused = solve(text, "-a", "--learn", "-p", "2")
    assert (refused.code, "learning cannot be combined with threads" in refused.err) == (2, True)


def test_the_median_is_of_the_current_domain_with_any_threads():
    search = "int_search([x], input_order, indomain_median, complete)"
    text = f"var 1..9: x :: output_var; constraint int_lt(x, 4); solve :: {search} satisfy;"
    assert solve(text, "-p", 2).solutions == [(2,)]


def test_peak_depth():
    text = "var 0..1: x :: output_var; var 0..1: y :: output_var; solve satisfy;"
    assert solve(text, "-a", "-s").statistics["peakDepth"] == 2


def test_the_time_limit_counts_compiling(tmp_path, compiling):
    """The model is trivial, and only compiling it can use up the time."""
    environment = os.environ | {"LEXLEADER_CACHE": str(tmp_path)}
    command = [sys.executable, "-m", "lexleader.flatzinc", "-t", "100", "-"]
    text = f"{PAIR} solve satisfy;"
    done = subprocess.run(command, input=text, env=environment, capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == (UNKNOWN, "")
