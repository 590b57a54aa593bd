"""A job starts on what the cache has, and compiles once it has lasted."""

import contextlib
import itertools
import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import lexleader as ll
from lexleader import search
from lexleader.cli.searching import general_routines
from lexleader.engine.jit import loader
from lexleader.engine.runtime import linker
from lexleader.engine.runtime.space import Space
from lexleader.propagators.posting import EXAMPLES, Claim, Draw
from lexleader.symmetry.methods import METHODS

CODE = """
import json, lexleader as ll
model, x = ll.problem("unconstrained", {size}, symmetry="doublelex")
stream = ll.solutions(model, x, compiled={compiled})
digest = hash(tuple(hash(tuple(s.ravel().tolist())) for s in stream))
print(json.dumps([stream.result.compiled, digest, stream.result.nodes, stream.result.failures]))
"""


def run(size, compiled, **environment):
    code = CODE.format(size=size, compiled=compiled)
    return json.loads(
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | environment)
    )


@pytest.mark.parametrize(
    ("size", "seconds", "compiles"), [("3, 3, 2", "20", False), ("4, 4, 3", "0.1", True)]
)
def test_the_same_search_either_way(tmp_path, size, seconds, compiles):
    cold = run(size, None, LEXLEADER_PLAIN_SECONDS=seconds, LEXLEADER_CACHE=str(tmp_path))
    assert cold == [compiles, *run(size, True)[1:]]


def test_numba_can_be_switched_off():
    assert run("3, 3, 2", None, NUMBA_DISABLE_JIT="1") == [False, *run("3, 3, 2", True)[1:]]


@pytest.mark.slow
def test_the_compile_command_fills_the_cache(tmp_path):
    environment = os.environ | {"LEXLEADER_CACHE": str(tmp_path), "LEXLEADER_PLAIN_SECONDS": "60"}

    def command(*words):
        line = [sys.executable, "-m", "lexleader", *words, "--json"]
        return json.loads(subprocess.check_output(line, env=environment))

    count = ["count", "unconstrained", "3", "3", "2", "--symmetry", "doublelex"]
    assert not command(*count)["compiled"]
    command("compile", "--problem", "unconstrained 3 3 2", "--methods", "doublelex")
    assert command(*count)["compiled"]


MEANWHILE = """
import os, pathlib, sys, lexleader as ll

def stop_once_compiled(result):
    if any(pathlib.Path(os.environ["LEXLEADER_CACHE"]).rglob("*.o")):
        raise KeyboardInterrupt

model, _ = ll.problem("unconstrained", 9, 9, 2, symmetry="doublelex")
result = ll.count(model, progress=stop_once_compiled, node_limit=10**8)
try:
    os.waitpid(-1, os.WNOHANG)
except ChildProcessError:  # no helper is left
    print(result.compiled, "numba" in sys.modules)
"""


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="it needs a second core")
def test_another_core_compiles_while_plain_python_runs(tmp_path):
    (spare := tmp_path / "tmp").mkdir()
    settings = {
        "LEXLEADER_CACHE": str(tmp_path),
        "LEXLEADER_PLAIN_SECONDS": "20",
        "TMPDIR": str(spare),
    }
    command = [sys.executable, "-c", MEANWHILE]
    assert subprocess.check_output(command, env=os.environ | settings) == b"False False\n"
    assert list(spare.iterdir()) == []


INTERRUPTED_IMPORT = """
import _thread, sys, lexleader as ll

class Impatient:
    def find_spec(self, name, *_):
        if name == "numba.core.types.misc":
            sys.meta_path.remove(self)
            _thread.interrupt_main()

sys.meta_path.insert(0, Impatient())
model = ll.Model()
model.vector(2, range(2))
print(*(ll.count(model, compiled=True).stopped for _ in range(2)))
"""


def test_ctrl_c_while_numba_loads_does_no_lasting_harm(tmp_path):
    environment = os.environ | {"LEXLEADER_CACHE": str(tmp_path)}
    command = [sys.executable, "-c", INTERRUPTED_IMPORT]
    assert subprocess.check_output(command, env=environment) == b"interrupt None\n"


def example_models(seeds):
    for example, seed in itertools.product(EXAMPLES.values(), seeds):
        drawn = example(draw := Draw(seed))
        draw.model.add(drawn.constraints if isinstance(drawn, Claim) else drawn)
        draw.model.strengthen = seed % 2 == 0
        yield draw.model


def test_the_general_builds_cover_other_draws_of_the_examples():
    offered = set(general_routines())
    for model in example_models(range(100, 105)):
        Space(model.variables, model.strengthened(), compiled=False)
    assert len(linker.RAN_PLAIN) > len(offered) > len(EXAMPLES)
    assert {routine.general() for routine in linker.RAN_PLAIN} <= offered


KEYS = """
from lexleader.cli.searching import general_routines
from lexleader.engine.jit.cache import path_of
print(sorted(f"{r.function.__name__} {path_of(r).name}" for r in general_routines()))
"""


def test_each_process_looks_for_a_build_in_the_same_place(tmp_path):
    environment = os.environ | {"LEXLEADER_CACHE": str(tmp_path), "LEXLEADER_PLAIN_SECONDS": "1000"}
    command = [sys.executable, "-c", KEYS]
    first, second = (subprocess.check_output(command, env=environment) for _ in range(2))
    assert first == second
    assert b"count_members" in first


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_after_the_compile_command_all_starts_compiled(cli_json, monkeypatch, tmp_path):
    monkeypatch.setenv("LEXLEADER_CACHE", str(tmp_path))
    monkeypatch.setenv("LEXLEADER_PLAIN_SECONDS", "1000")
    monkeypatch.setattr(loader, "_loaded", {})
    cli_json("compile")
    monkeypatch.delattr(loader, "_compiled_here")

    def agree(run):
        general, plain = run(None), run(False)
        assert general.compiled
        assert replace(general, seconds=0, compiled=False) == replace(plain, seconds=0)

    for model in example_models(range(20)):
        agree(lambda way: search.count(model, node_limit=300, compiled=way))  # noqa: B023
    for method, order in itertools.product(METHODS, ("row-wise", "dom-w-deg")):
        with contextlib.suppress(ll.InputError):
            model, x = ll.problem("unconstrained", 3, 4, 2, symmetry=method)
            agree(lambda way: ll.count(model, order=order, classes=True, compiled=way))  # noqa: B023
    model, x = ll.problem("unconstrained", 3, 3, 3, symmetry="doublelex")
    assert ll.count(model, threads=2).compiled
    agree(lambda way: ll.maximise(model, (x * x).sum() - 70 * x.max(), compiled=way).result)


def test_special_code_takes_over_from_general_code(monkeypatch, tmp_path):
    model, x = ll.problem("unconstrained", 5, 5, 2, symmetry="doublelex")
    special = ll.solutions(model, x, compiled=True)
    expected = np.concatenate(list(special.batches()))
    builds = dict(loader._loaded)
    monkeypatch.setattr(linker, "RAN_PLAIN", set())
    ll.solutions(model, x, compiled=False)
    general = loader.built([routine.general() for routine in linker.RAN_PLAIN])
    monkeypatch.setattr(loader, "_loaded", general)
    monkeypatch.setattr(loader, "_compiled_here", builds.pop)
    monkeypatch.setattr(loader, "_MOST_HELPERS", 0)
    monkeypatch.setenv("LEXLEADER_CACHE", str(tmp_path))
    monkeypatch.setenv("LEXLEADER_PLAIN_SECONDS", "1e-6")
    stream = ll.solutions(model, x)
    first = next(stream.batches())
    assert stream.result.compiled
    assert builds.keys() >= linker.RAN_PLAIN
    assert np.array_equal(np.concatenate([first, *stream.batches()]), expected)
    assert builds.keys().isdisjoint(linker.RAN_PLAIN)
    assert stream.result.nodes == special.result.nodes


def test_a_job_that_is_shorter_than_its_compiling_never_compiles(tmp_path):
    code = """
import os, sys, lexleader as ll
model, _ = ll.problem("bibd", 7, 3, 3, symmetry="lexleader")
results = [ll.count(model, threads=threads) for threads in (1, 2)]
print([(result.solutions, result.compiled) for result in results], "numba" in sys.modules)
"""
    environment = os.environ | {"LEXLEADER_CACHE": str(tmp_path), "LEXLEADER_PLAIN_SECONDS": ""}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert printed == b"[(10, False), (10, False)] False\n"


def test_threads_go_from_plain_python_to_compiled_code(monkeypatch):
    model, _ = ll.problem("unconstrained", 5, 6, 2, symmetry="doublelex")
    expected = ll.count(model, threads=2, compiled=True)
    monkeypatch.setenv("LEXLEADER_PLAIN_SECONDS", "0.1")
    monkeypatch.setattr(loader, "_MOST_HELPERS", 0)
    # At first the cache seems to have neither kind of build.
    looks = itertools.chain([lambda _: {}] * 2, itertools.repeat(loader.cached))
    monkeypatch.setattr(loader, "cached", lambda routines: next(looks)(routines))
    result = ll.count(model, threads=2)
    assert (result.solutions, result.compiled) == (expected.solutions, True)
