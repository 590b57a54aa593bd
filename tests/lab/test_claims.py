"""Every registered constraint against the brute-force closure of its ground predicate."""

import itertools

import pytest
from claims import check_example

from lexleader.lab.checking.case import Case
from lexleader.propagators.posting import EXAMPLES

# An example has many variants, and compiling them all takes minutes.
QUICK = ("lex",)


@pytest.mark.parametrize(
    "name",
    [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in EXAMPLES],
)
@pytest.mark.timeout(900)  # the examples of the leader check need some forty builds
def test_compiled(name):
    fault = check_example(EXAMPLES[name], range(200))
    assert fault is None, str(fault)


@pytest.mark.parametrize("name", EXAMPLES)
def test_plain_python(name):
    fault = check_example(EXAMPLES[name], range(200, 215), compiled=False)
    assert fault is None, str(fault)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.timeout(1800)  # the lex leader compiles anew for each kind of group
def test_many_more_cases(name):
    fault = check_example(EXAMPLES[name], range(1000, 5000))
    assert fault is None, str(fault)


@pytest.mark.parametrize("name", ["table", "regular"])
def test_the_ground_predicate_of_a_compiled_form(name):
    for seed in range(60):
        case = Case.draw(EXAMPLES[name], seed)
        (constraint,) = case.model.constraints
        for values in itertools.islice(itertools.product(*(x.domain for x in case.variables)), 20):
            at = dict(zip(case.variables, values))
            assert constraint.holds(at) == case.holds(at)
