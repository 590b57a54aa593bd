"""Every registered constraint against the brute-force closure of its ground predicate."""

import pytest
from claims import check_example

from lexleader.propagators.posting.examples import EXAMPLES


# The lex leader compiles anew for each kind of group: the slow run and `test_groups` cover it.
@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != "row_wise_leader"])
def test_compiled(name):
    fault = check_example(EXAMPLES[name], range(200))
    assert fault is None, str(fault)


@pytest.mark.parametrize("name", EXAMPLES)
def test_plain_python(name):
    fault = check_example(EXAMPLES[name], range(200, 215), compiled=False)
    assert fault is None, str(fault)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_many_more_cases(name):
    fault = check_example(EXAMPLES[name], range(1000, 5000))
    assert fault is None, str(fault)
