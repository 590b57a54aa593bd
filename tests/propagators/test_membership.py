import random

import small_solver as ll
from posting import found, posted


def test_gathered_flags_of_a_wide_variable_keep_their_meaning():
    """The ends of the ranges crowd around those of the words, and of the domain."""
    chance, gathered = random.Random(0), 0
    for _ in range(30):
        least = chance.choice((-70, 0, 10**9))
        near = [least + word + step for word in (0, 61, 122) for step in range(-2, 3)]
        values = sorted({least, *chance.sample(near[2:], 8)})
        ends = [sorted(chance.choices([*near, least - 500, least + 500], k=2)) for _ in range(12)]
        tests = [(range(low, high + 1), chance.random() < 0.5) for low, high in ends]

        def post(x, *flags, tests=tests):
            pairs = zip(tests, flags)
            return [
                ll.membership(x, span, flag, negated=negated) for (span, negated), flag in pairs
            ]

        model, xs = posted([values, *[range(2)] * len(tests)], post)
        model.order = xs[::-1]
        gathered += sum(c.propagator.name == "flags" for c in model.strengthened())
        assert found(model, xs) == {
            (value, *((value in span) != negated for span, negated in tests)) for value in values
        }
    assert gathered > 20
