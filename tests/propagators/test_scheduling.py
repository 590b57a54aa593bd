import random

import pytest
import small_solver as ll
from oracles import brute_force
from posting import BILLION, closure, found, posted


def fits(starts, durations, demands, capacity):
    used = [0] * 14
    for start, duration, demand in zip(starts, durations, demands):
        for time in range(start, start + duration):
            used[time] += demand
    return max(used) <= capacity


@pytest.mark.parametrize("learn", [False, True])
def test_random_schedules_against_brute_force(learn):
    chance = random.Random(0)
    for _ in range(25):
        domains = [sorted(chance.sample(range(-2, 6), 4)) for _ in range(4)]
        domains += [chance.sample(range(4), chance.choice([1, 1, 1, 2])) for _ in range(8)]
        domains.append(chance.sample(range(2, 6), 2))

        def parts(*xs):
            return xs[:4], xs[4:8], xs[8:12], xs[12]

        model, xs = posted(domains, lambda *xs: ll.cumulative(*parts(*xs)))
        assert found(model, xs, learn=learn) == brute_force(xs, lambda *v: fits(*parts(*v)))


def test_a_sure_part_moves_both_bounds_and_caps_a_demand():
    def post(early, late, demand):
        starts = [1000, early, late, 1500]
        return ll.cumulative(starts, [10**6, 2000, 2000, 5], [2, 2, 2, demand], 3)

    runs = closure([range(BILLION), range(-BILLION, 5000), range(9)], post)
    assert runs == [[(10**6 + 1000, BILLION - 1)], [(-BILLION, -1000)], [(0, 1)]]


@pytest.mark.parametrize(
    ("post", "count"),
    [
        (lambda x: ll.cumulative([], [], [], x), 2),
        (lambda x: ll.cumulative([x], [0], [9], 0), 3),
        (lambda x: ll.cumulative([x], [1], [9], 8), 0),
        (lambda x: ll.cumulative([x, x], [1, 1], [1, 1], 1), 0),
    ],
)
def test_degenerate_arguments(post, count):
    assert ll.count(posted([range(-1, 2)], post)[0]).solutions == count


@pytest.mark.parametrize(
    ("post", "message"),
    [
        (lambda x: ll.cumulative([x], [x], [1], 1), "can be negative"),
        (lambda x: ll.cumulative([x], [1], [-1], 1), "can be negative"),
        (lambda x: ll.cumulative([x], [1], [1, 1], 1), "different lengths"),
    ],
)
def test_bad_arguments(post, message):
    with pytest.raises(ll.InputError, match=message):
        posted([range(-1, 2)], post)


@pytest.mark.parametrize("learn", [False, True])
def test_random_machines_against_brute_force(learn):
    chance = random.Random(1)
    for _ in range(25):
        domains = [sorted(chance.sample(range(-2, 8), 4)) for _ in range(5)]
        domains += [chance.sample(range(4), chance.choice([1, 1, 1, 2])) for _ in range(5)]
        model, xs = posted(domains, lambda *xs: ll.disjunctive(xs[:5], xs[5:]))
        expected = brute_force(xs, lambda *v: fits(v[:5], v[5:], [1] * 5, 1))
        assert found(model, xs, learn=learn) == expected


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "post", [ll.disjunctive, lambda starts, spans: ll.cumulative(starts, spans, [2] * 3, 3)]
)
def test_a_task_that_fits_beside_each_of_two_but_not_both_follows_them(post, sign):
    """With a sign of -1 time runs backwards."""
    pair, late = (range(7), range(31)) if sign > 0 else (range(-6, 1), range(-30, 1))
    runs = closure([pair, pair, late], lambda *xs: post(xs, [4, 4, 4]))
    assert runs[2] == [(8, 30) if sign > 0 else (-30, -8)]
