import pytest


@pytest.fixture(autouse=True, params=["default", pytest.param("special", marks=pytest.mark.slow)])
def start(request):
    """As a user's job starts, and on the special builds, of which these tests need hundreds."""
    if request.param == "special":
        request.getfixturevalue("compiling")
