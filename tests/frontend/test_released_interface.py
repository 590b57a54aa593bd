"""Whatever a release offered is still there. More may have been added."""

import json
from pathlib import Path

import pytest
import released_interface as now

RELEASES = [
    pytest.param(json.loads(path.read_text()), id=path.stem)
    for path in sorted((Path(__file__).parents[1] / "data").glob("interface-*.json"))
]


def accepts_the_same_calls(old, new):
    if "*compiled=None" in new:  # the same results, compiled only when that pays
        old = [p.replace("compiled=True", "compiled=None") for p in old]
    positional = [p for p in old if not p.startswith("*")]
    added = [p for p in new if p not in old]
    return (
        new[: len(positional)] == positional
        and set(old) <= set(new)
        and all("=" in p for p in added)
    )


def test_the_comparison_of_parameters_can_fail():
    assert accepts_the_same_calls(["a", "*b=1"], ["a", "c=2", "*b=1", "*d=3"])
    for new in (["z", "*b=1"], ["a", "*b=2"], ["a"], ["a", "c", "*b=1"], ["c=2", "a", "*b=1"]):
        assert not accepts_the_same_calls(["a", "*b=1"], new)


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_parameters(release):
    current = now.python_names()
    assert release["python"].keys() - current.keys() == set()
    changed = {
        name: current[name]
        for name, old in release["python"].items()
        if not accepts_the_same_calls(old, current[name])
    }
    assert changed == {}


@pytest.mark.parametrize("release", RELEASES)
def test_flags(release):
    current = now.flags()
    for command, old in release["flags"].items():
        assert set(old) - set(current[command]) == set(), command


@pytest.mark.parametrize("release", RELEASES)
def test_json_keys(release):
    for command, old in release["json"].items():
        assert set(old) - set(now.json_keys(command)) == set(), command
