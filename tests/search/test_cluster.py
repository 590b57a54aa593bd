"""A real Dask cluster of worker processes, on the loopback interface only."""

import os
import signal
import socket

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


def test_the_command_with_a_checkpoint(client, cli_json, tmp_path):
    line = f"count efpa 3 4 6 4 --symmetry doublelex --classes --checkpoint {tmp_path / 'c'}"
    assert not cli_json(line, "--node-limit", 50_000)["complete"]
    result = cli_json(line, "--scheduler", client.scheduler.address)
    assert (result["solutions"], result["classes"], result["complete"]) == (11215, 1427, True)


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
