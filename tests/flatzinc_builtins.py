"""What each FlatZinc built-in means, and random models to solve by brute force."""

import itertools
import operator
import random
from fractions import Fraction

from flatzinc_output import COMPLETE, UNSATISFIABLE, solve


def dot(weights, xs):
    return sum(map(operator.mul, weights, xs))


def element(i, xs, y):
    return 1 <= i <= len(xs) and xs[i - 1] == y


def power(x, y, z):
    return (x != 0 or y >= 0) and int(Fraction(x) ** y) == z


def reified(holds):
    return lambda *arguments: holds(*arguments[:-1]) == arguments[-1]


BUILTINS = {
    "bool_clause": ("BB", lambda ones, zeros: any(ones) or not all(zeros)),
    "set_in": ("vs", lambda x, values: x in values),
    "int_lin_eq": ("IVi", lambda w, xs, c: dot(w, xs) == c),
    "int_lin_ne": ("IVi", lambda w, xs, c: dot(w, xs) != c),
    "int_lin_le": ("IVi", lambda w, xs, c: dot(w, xs) <= c),
    **{f"int_{name}": ("vv", getattr(operator, name)) for name in ("eq", "ne", "le", "lt")},
    **{f"bool_{name}": ("bb", getattr(operator, name)) for name in ("eq", "le", "lt")},
}
BUILTINS |= {f"{name}_reif": (s + "b", reified(holds)) for name, (s, holds) in BUILTINS.items()}
BUILTINS |= {
    "array_bool_and": ("Bb", reified(all)),
    "array_bool_or": ("Bb", reified(any)),
    "array_bool_xor": ("B", lambda xs: sum(xs) % 2),
    "array_bool_element": ("vTb", element),
    "array_int_element": ("vIv", element),
    "array_var_bool_element": ("vBb", element),
    "array_var_int_element": ("vVv", element),
    "array_int_maximum": ("vV", lambda y, xs: xs and y == max(xs)),
    "array_int_minimum": ("vV", lambda y, xs: xs and y == min(xs)),
    "bool2int": ("bv", operator.eq),
    "bool_and": ("bbb", reified(operator.and_)),
    "bool_or": ("bbb", reified(operator.or_)),
    "bool_xor": ("bbb", reified(operator.xor)),
    "bool_xor ": ("bb", operator.xor),
    "bool_not": ("bb", operator.ne),
    "bool_lin_eq": ("IBv", lambda w, xs, c: dot(w, xs) == c),
    "bool_lin_le": ("IBi", lambda w, xs, c: dot(w, xs) <= c),
    "int_abs": ("vv", reified(abs)),
    "int_div": ("vvv", lambda x, y, z: y and int(Fraction(x, y)) == z),
    "int_mod": ("vvv", lambda x, y, z: y and x - y * int(Fraction(x, y)) == z),
    "int_max": ("vvv", reified(max)),
    "int_min": ("vvv", reified(min)),
    "int_plus": ("vvv", reified(operator.add)),
    "int_times": ("vvv", reified(operator.mul)),
    "int_pow": ("vvv", power),
    "int_pow_fixed": ("viv", power),
    "fzn_all_different_int": ("V", lambda xs: len(set(xs)) == len(xs)),
}


class Sketch:
    """A FlatZinc model and its meaning. Only variables whose names start with v are shown."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.domains, self.calls = {}, []

    def variable(self, values, prefix="v"):
        name = f"{prefix}{len(self.domains):02}"
        self.domains[name] = list(values)
        return name

    def argument(self, letter, length):
        chance = self.chance
        if letter.isupper():
            return [self.argument(letter.lower(), 0) for _ in range(length)]
        if letter == "s":
            return set(chance.sample(range(-3, 5), chance.randrange(5)))
        pool = range(2) if letter in "bt" else range(-3, 5)
        if letter in "it" or chance.random() < 0.15:
            return chance.choice((*pool, 1, pool[0] and -1))
        again = [name for name, values in self.domains.items() if set(values) <= set(pool)]
        if again and chance.random() < 0.15:
            return chance.choice(again)
        return self.variable(chance.sample(pool, min(len(pool), chance.randint(2, 6))))

    def post(self, name, *arguments):
        self.calls.append((name, arguments))

    def text(self):
        def show(value):
            return "{}" if value == set() else str(value).replace("'", "")

        lines = [
            f"var {set(values)}: {name} {':: output_var' * name.startswith('v')};"
            for name, values in self.domains.items()
        ]
        for name, arguments in self.calls:
            note = " :: domain" * (self.chance.random() < 0.3)
            lines.append(f"constraint {name}({', '.join(map(show, arguments))}){note};")
        return "\n".join([*lines, "solve satisfy;"])

    def expected(self):
        def ground(value, at):
            if isinstance(value, list):
                return [ground(item, at) for item in value]
            return at[value] if isinstance(value, str) else value

        found = set()
        for values in itertools.product(*self.domains.values()):
            at = dict(zip(self.domains, values))
            if all(BUILTINS[name][1](*ground(list(given), at)) for name, given in self.calls):
                found.add(tuple(value for name, value in at.items() if name.startswith("v")))
        return sorted(found)

    def check(self):
        text, expected = self.text(), self.expected()
        answer = solve(text, "-a", "-s")
        assert sorted(answer.solutions) == expected, text + answer.err
        assert answer.status == (COMPLETE if expected else UNSATISFIABLE), text + answer.err
        return answer
