"""A real Dask cluster of worker processes, on the loopback interface only."""

import importlib
import os
import pickle
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import lexleader as ll
from lexleader.search.parallel import cluster as cluster_module


@pytest.fixture(scope="module")
def client():
    quiet = {"dashboard_address": None, "worker_dashboard_address": None}
    # Without a dashboard the scheduler still opens an HTTP port, so that is bound here too.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    size = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        LocalCluster(host="127.0.0.1", scheduler_kwargs=scheduler, **size, **quiet) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.mark.slow
def test_the_command_with_a_checkpoint(client, cli_json, tmp_path):
    line = f"count efpa 3 4 6 4 --symmetry doublelex --classes --checkpoint {tmp_path / 'c'}"
    assert not cli_json(line, "--node-limit", 50_000)["complete"]
    result = cli_json(line, "--scheduler", client.scheduler.address)
    assert (result["solutions"], result["classes"], result["complete"]) == (11215, 1427, True)


@pytest.mark.slow
def test_a_worker_dies_in_mid_run(client):
    killed = []

    def kill_once(result):
        if result.nodes and not killed:
            assert not result.complete
            killed.append(min(client.run(os.getpid).values()))
            os.kill(killed[0], signal.SIGKILL)

    model, _ = ll.problem("efpa", 4, 4, 5, 4, symmetry="doublelex")
    result = ll.count(model, scheduler=client, progress=kill_once)
    assert (result.solutions, result.nodes) == (72251, ll.count(model).nodes)
    assert killed


def gap(store, x, y):
    return store.min(y) - store.min(x)


@ll.propagator(wakes_on="fixed")
def near(store, x, y, most):
    return not (store.is_fixed(x) and store.is_fixed(y)) or abs(gap(store, x, y)) * 2 // most <= 2


def test_users_propagators_and_their_errors_travel(client):
    model = ll.Model()
    xs = model.vector(9, range(4))
    model.add(near(xs[i], xs[i + 1], 1) for i in range(8))
    expected = sorted(map(tuple, ll.solutions(model, xs)))
    assert sorted(map(tuple, ll.solutions(model, xs, scheduler=client))) == expected
    model.add(near(xs[0], xs[8], 0))
    with pytest.raises(ll.PropagatorError, match="ZeroDivisionError"):
        ll.count(model, scheduler=client)


def test_a_time_limit(client):
    model, _ = ll.problem("unconstrained", 9, 9, 2)
    assert ll.count(model, scheduler=client, time_limit=0.3).stopped == "time limit"


def test_no_scheduler_at_the_address(cli, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, err = cli("count unconstrained 2 2 2 --scheduler", address)
    assert status == 2
    assert "cannot reach" in err


def dying_work(folder, deaths):
    """A slice that takes its worker with it, so many times in all."""

    def die_or_work(*arguments):
        from lexleader.search.parallel.cluster import _work

        if (count := len(list(folder.iterdir()))) < deaths:
            (folder / str(count)).touch()
            os._exit(1)
        return _work(*arguments)

    return die_or_work


@pytest.mark.slow
def test_a_slice_that_dask_gives_up_is_sent_again(client, monkeypatch, tmp_path):
    model, _ = ll.problem("unconstrained", 4, 4, 2, symmetry="doublelex")
    (first := tmp_path / "first").mkdir()
    (second := tmp_path / "second").mkdir()
    works = dying_work(first, 5), dying_work(second, 5)
    monkeypatch.setattr(cluster_module, "_work", works[0])
    assert ll.count(model, scheduler=client).solutions == 650
    monkeypatch.setattr(cluster_module, "_work", works[1])
    monkeypatch.setattr(cluster_module, "_RESUBMISSIONS", 0)
    with pytest.raises(ll.InputError, match="KilledWorker"):
        ll.count(model, scheduler=client, checkpoint=tmp_path / "c.json")
    assert ll.count(model, checkpoint=tmp_path / "c.json").solutions == 650


@pytest.mark.slow
def test_the_manuals_lines(monkeypatch, cli_json):
    """On ports that are free. The count starts before there is a worker."""
    text = (Path(__file__).parents[2] / "docs" / "guide.md").read_text()
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = str(free.getsockname()[1])
    lines = re.findall(r"^dask (.*) &$", text.replace("8786", port).replace("8787", "0"), re.M)
    dask, started = Path(sys.executable).with_name("dask"), []
    monkeypatch.setattr(cluster_module, "_PATIENCE", 0.5)
    line = f"count unconstrained 4 4 2 --symmetry doublelex --scheduler tcp://127.0.0.1:{port}"
    try:
        started.append(subprocess.Popen([dask, *lines[0].split()]))
        model, _ = ll.problem("unconstrained", 2, 2, 2)
        with pytest.warns(RuntimeWarning, match="no worker"):
            ll.count(model, scheduler=line.split()[-1], time_limit=3)
        started.append(subprocess.Popen([dask, *lines[1].split()]))
        assert cli_json(line)["solutions"] == 650
    finally:
        for process in reversed(started):
            process.terminate()
            process.wait()


def test_a_time_limit_does_not_count_the_workers_compiling(client):
    class SlowToBuild(list):
        def __reduce__(self):
            return eval, ("__import__('time').sleep(1.5) or []",)

    model, _ = ll.problem("unconstrained", 4, 4, 2, symmetry="doublelex")
    assert ll.count(model, scheduler=client).solutions == 650  # so the workers have imported us
    model.ballast = SlowToBuild()
    result = ll.count(model, scheduler=client, time_limit=1)
    assert (result.solutions, result.complete) == (650, True)


def test_a_worker_with_another_version_of_a_helper_refuses(tmp_path, monkeypatch):
    (tmp_path / "stale_helper.py").write_text("MOST = 1\ndef most():\n    return MOST\n")
    monkeypatch.syspath_prepend(tmp_path)
    helper = importlib.import_module("stale_helper")
    model = ll.Model()
    capped = ll.propagator(lambda store, x: store.at_most(x, helper.most()))
    model.add(capped(model.variable(range(9))))
    sent = cluster_module.pickled_with(model, model)
    assert ll.count(pickle.loads(sent), compiled=False).solutions == 2
    helper.MOST = 2
    with pytest.raises(ll.InputError, match="another version"):
        pickle.loads(sent)
