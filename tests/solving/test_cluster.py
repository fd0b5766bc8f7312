"""Runs on a real Dask cluster, and what can go wrong there."""

import os
import socket
import subprocess
import sys
import threading
from contextlib import closing
from functools import cache

import pytest
from pytest import approx

from renewal_mzn import InputError, evaluate, plan, sweep
from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.cli import main
from renewal_mzn.errors import bad_input
from renewal_mzn.solving.clock import Clock, outer_clock
from renewal_mzn.solving.workers import cluster
from renewal_mzn.solving.workers.cluster import ClusterError, ClusterWorkers
from tests.support.command_line import is_alive, solver_family, wait_for
from tests.support.exact_estimate import exact_case

loopback = pytest.importorskip("tests.support.loopback", reason="needs Dask")

LEAST_BLOCKING = EXAMPLES / "report", EXAMPLES / "report-least-blocking.csv"
SWEEP = {"vary": {"periods": range(3, 9)}, "command": "schedule", "method": "search", "iterations": 30}


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with closing(loopback.Loopback(tmp_path_factory.mktemp("dask"))) as servers:
        yield servers


@pytest.fixture
def empty_dask(tmp_path):
    with closing(loopback.Loopback(tmp_path)) as servers:
        yield servers


@pytest.fixture(params=["steady", "a worker is killed"])
def address(request, dask, monkeypatch):
    """Of two workers. In the second run, one of them is killed when the first of several jobs is back."""
    map_jobs, victims = ClusterWorkers.map, []

    def map_and_kill(workers, function, shared, jobs, clock):
        for outcome in map_jobs(workers, function, shared, jobs, clock):
            if len(jobs) > 2 and not victims:
                busy = dask.client.processing()
                victims.append(max(busy, key=lambda worker: len(busy[worker])))
                dask.kill(victims[0])
            yield outcome

    if request.param != "steady":
        monkeypatch.setattr(ClusterWorkers, "map", map_and_kill)
    yield dask.staffed(2)
    assert len(victims) == (request.param != "steady")


def scaled(factor, number):
    return factor[0] * number


def meet(shared, folder):
    """Ends only when two threads are inside at once."""
    (folder / f"{os.getpid()}-{threading.get_ident()}").touch()
    wait_for(lambda: len(list(folder.iterdir())) >= 2)
    return os.getpid(), id(shared)


def die_once(marker, number):
    if number == 3 and not marker.exists():
        marker.touch()
        os._exit(1)
    return number


def refuse(shared, number):
    raise bad_input("it is odd", "make it even")


def linger(folder, number):
    (folder / "began").touch()
    wait_for(lambda: outer_clock.get().stopped)
    (folder / "stopped").touch()


def when(condition, action):
    thread = threading.Thread(target=lambda: (wait_for(condition), action()), daemon=True)
    thread.start()
    return thread


@cache
def local_day_costs():
    return list(evaluate(*LEAST_BLOCKING, explain=False, threads=1).days["traffic_cost"])


@cache
def local_sweep_costs():
    return list(sweep(exact_case(), threads=1, **SWEEP).table["cost"])


@cache
def local_plan_cost():
    return plan(exact_case(cancel_cost=None, periods=5), method="bilevel", explain=False, threads=1).cost


def test_evaluate_gives_the_local_costs(address):
    result = evaluate(*LEAST_BLOCKING, explain=False, cluster=address)
    assert result.cost == approx(110.6221, abs=1e-4)
    assert list(result.days["traffic_cost"]) == approx(local_day_costs(), abs=1e-6)


def test_plan_gives_the_local_cost_and_sends_its_models_once(dask, address):
    case, before = exact_case(cancel_cost=None, periods=5), dask.parcels_received()
    result = plan(case, method="bilevel", explain=False, cluster=address)
    assert (result.status, result.cost) == ("optimal", approx(local_plan_cost()))
    assert result.summary["days_routed"] > 2
    assert {count - before[worker] for worker, count in dask.parcels_received().items()} == {1}


def test_sweep_gives_the_local_costs(address, tmp_path):
    remote = sweep(exact_case(), tmp_path, cluster=address, **SWEEP).table
    assert list(remote["cost"]) == local_sweep_costs()
    assert (tmp_path / "points" / "6" / "schedule.csv").exists()


def test_a_shared_object_is_sent_once_also_to_a_worker_that_joins_later(dask, tmp_path):
    shared = [10]
    with ClusterWorkers(dask.staffed(1)) as workers:
        before = dask.parcels_received()
        assert workers.count == len(before)
        assert dict(workers.map(scaled, shared, range(5), Clock())) == {n: 10 * n for n in range(5)}
        newcomer = dask.add_worker(threads=2)
        assert dict(workers.map(scaled, shared, range(60), Clock())) == {n: 10 * n for n in range(60)}
        received = dask.parcels_received()
        assert {count - before.get(worker, 0) for worker, count in received.items()} == {1}

        for worker in before:
            dask.kill(worker)
        wait_for(lambda: dask.workers == [newcomer])
        places = [place for _, place in workers.map(meet, shared, [tmp_path] * 2, Clock())]
        assert len(set(places)) == 2, "two threads must never work on one copy"
        assert dask.parcels_received() == {newcomer: 1}
    dask.kill(newcomer)
    wait_for(lambda: not dask.workers)


def test_the_job_of_a_worker_that_dies_is_repeated(dask, tmp_path):
    with ClusterWorkers(dask.staffed(2)) as workers:
        outcomes = list(workers.map(die_once, tmp_path / "died", range(12), Clock()))
    assert sorted(outcomes) == [(n, n) for n in range(12)]
    assert len(dask.workers) == 1


def test_a_jobs_own_error_comes_back_as_it_is(dask):
    with ClusterWorkers(dask.staffed(1)) as workers, pytest.raises(InputError, match="it is odd"):
        list(workers.map(refuse, None, [1], Clock()))


def test_an_interrupt_ends_the_running_jobs_and_cancels_the_rest(dask, tmp_path):
    clock = Clock()
    with ClusterWorkers(dask.staffed(1)) as workers:
        when((tmp_path / "began").exists, clock.stop)
        assert list(workers.map(linger, tmp_path, range(20), clock)) == []
        wait_for((tmp_path / "stopped").exists)
    wait_for(lambda: dask.tasks() == 0)


def test_no_solver_is_left_on_a_worker_when_the_client_is_killed(dask):
    flags = ["--command=schedule", "--method=exact", "--solver=gecode", f"--cluster={dask.staffed(1)}"]
    command = [sys.executable, "-m", "renewal_mzn", "sweep", str(EXAMPLES / "report"), "--vary=periods=90"]
    pids = [dask.processes[worker].pid for worker in dask.workers]
    with subprocess.Popen([*command, *flags]) as client:
        try:
            family = wait_for(lambda: [process for pid in pids for process in solver_family(pid)])
        finally:
            client.kill()
    assert wait_for(lambda: not any(map(is_alive, family)))


def test_workers_that_cannot_do_the_work_are_named(empty_dask):
    with pytest.raises(ClusterError, match="has no workers"):
        ClusterWorkers(empty_dask.address)
    for prelude, message in [
        (loopback.without_package, "cannot import renewal-mzn"),
        (loopback.old_version, "has renewal-mzn 0.0.1"),
    ]:
        worker = empty_dask.add_worker(prelude=prelude)
        with pytest.raises(ClusterError, match=f"{worker} {message}"):
            ClusterWorkers(empty_dask.address)
        empty_dask.kill(worker)
        wait_for(lambda: not empty_dask.workers)


def test_losing_all_workers_or_the_scheduler_is_an_error(empty_dask, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WITHOUT_WORKERS_SECONDS", 1)
    for message, victim in [("has no workers", None), ("stopped answering", empty_dask.address)]:
        folder = tmp_path / message
        folder.mkdir()
        worker = empty_dask.add_worker()
        with ClusterWorkers(empty_dask.address) as workers, pytest.raises(ClusterError, match=message):
            when((folder / "began").exists, lambda address=victim or worker: empty_dask.kill(address))
            list(workers.map(linger, folder, range(3), Clock()))


@pytest.mark.parametrize("text", ["", "127.0.0.1", "tcp://127.0.0.1:port", "http://127.0.0.1:1", "tcp://:1"])
def test_a_bad_address_is_bad_input(text):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        ClusterWorkers(text)


@pytest.fixture
def silent_address():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


def test_nothing_listens(silent_address, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    assert main(["plan", str(EXAMPLES / "report"), "--cluster", silent_address]) == 1
    assert f"No Dask scheduler answers at tcp://{silent_address}" in capsys.readouterr().err


def test_dask_is_not_installed(silent_address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ClusterError, match=r"renewal-mzn\[cluster\]"):
        ClusterWorkers(silent_address)
