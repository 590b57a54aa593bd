"""Each built-in, and each rewriting of several, against brute force on its definition."""

import pytest
from flatzinc_builtins import BUILTINS, Sketch


def check_builtin(name, seeds):
    for seed in seeds:
        sketch = Sketch(f"{name} {seed}")
        length = sketch.chance.choice((0, 1, 2, 2, 3, 3))
        sketch.post(name, *(sketch.argument(letter, length) for letter in BUILTINS[name][0]))
        sketch.check()


@pytest.mark.parametrize("name", BUILTINS)
def test_builtin(name):
    check_builtin(name, range(15))


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILTINS)
def test_builtin_at_length(name):
    check_builtin(name, range(15, 300))


@pytest.mark.parametrize("kind", ["int_eq_reif", "int_ne_reif", "bool_and", "int_times"])
@pytest.mark.usefixtures("uncompiled")
def test_sums_of_defined_flags(kind):
    """They become one propagator, which must not change the solutions."""
    merged = 0
    for seed in range(60):
        sketch = Sketch(seed)
        chance = sketch.chance
        xs = [sketch.variable(range(3 if "reif" in kind else 2)) for _ in range(4)]
        others = chance.choice((xs, xs, [1]))
        pairs = [(chance.choice(xs), chance.choice(others)) for _ in range(3)]
        flags = [sketch.variable(range(2), chance.choice("hhhhhhhv")) for _ in pairs]
        for (x, y), flag in zip(pairs, flags):
            sketch.post(kind, chance.choice(flags) if chance.random() < 0.05 else x, y, flag)
        sign, relation = chance.choice((1, -1)), chance.choice(("int_lin_eq", "int_lin_le"))
        if seed % 5 == 0:
            sketch.post("bool_clause", flags, [])
        elif seed % 5 == 1:
            sketch.post(relation, [sign] * 3 + [-sign], [*flags, sketch.variable(range(4))], 0)
        else:
            sketch.post(relation, [sign] * 3, flags, sign * chance.randint(-1, 4))
        merged += sketch.check().statistics["propagators"] == 1
    assert merged >= 5


@pytest.mark.usefixtures("uncompiled")
def test_shifted_variables_in_all_different():
    for seed in range(60):
        sketch = Sketch(seed)
        chance = sketch.chance
        xs = [sketch.variable(range(3)) for _ in range(3)]
        shifted = []
        for x in chance.choices(xs, k=3):
            shift, sign = chance.randint(0, 2), chance.choice((1, -1))
            shifted.append(sketch.variable(range(shift, shift + chance.choice((2, 3, 3))), "h"))
            sketch.post("int_lin_eq", [sign, -sign], [shifted[-1], x], sign * shift)
        sketch.post("fzn_all_different_int", shifted)
        sketch.check()


@pytest.mark.usefixtures("uncompiled")
def test_several_builtins_on_shared_variables():
    for seed in range(150):
        sketch = Sketch(seed)
        pools = [range(-2, 3)] * 3 + [range(2)] * 3
        names = [sketch.variable(pool, sketch.chance.choice("vvh")) for pool in pools]
        choices = {"v": names, "b": names[3:], "i": (-1, 0, 1), "t": (0, 1), "s": ({0, 2}, {1})}
        for name in sketch.chance.sample(sorted(BUILTINS), 3):
            arguments = (
                sketch.chance.choices(choices[letter.lower()], k=2)
                if letter.isupper()
                else sketch.chance.choice(choices[letter])
                for letter in BUILTINS[name][0]
            )
            sketch.post(name, *arguments)
        sketch.check()
