import os
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest

from feeds.errors import InputError
from monitor import executor
from monitor.executor import Aborted, Executor
from tests.conftest import ROOT
from tests.monitor.daemon.jobs import dying_once, process_id, sleep
from tests.monitor.daemon.site import Site, noise
from tests.prometheus import free_port, wait_for


def test_small_jobs_stay_in_this_process():
    shares = []
    with Executor(workers=2) as pool:
        assert set(pool.map(process_id, range(500), 0.1, shares.append)) == {os.getpid()}
        assert pool.map(process_id, []) == []
    assert shares == sorted(shares) and shares[-1] == 1


def test_a_killed_worker_loses_nothing(tmp_path, caplog):
    jobs = [(abs, -number, tmp_path / "died", os.getpid()) for number in range(200)]
    with Executor(workers=2) as pool:
        assert pool.map(dying_once, jobs) == list(range(200))
    assert "a worker process died" in caplog.text


def test_a_jobs_error_is_raised():
    with Executor(workers=2) as pool, pytest.raises(ValueError, match="invalid literal"):
        pool.map(int, ["1", "x"])


def test_abort_ends_a_long_job(tmp_path):
    pool = Executor(workers=1, background=True)
    started = tmp_path / "started"
    threading.Thread(target=lambda: wait_for(started.exists) and pool.abort()).start()
    with pytest.raises(Aborted):
        pool.map(sleep, [started])


def test_an_absent_cluster_is_named_or_done_without(monkeypatch, caplog):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executor, "CONNECT_SECONDS", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match="no Dask scheduler answers"), Executor(cluster=address):
        pass
    assert Executor(cluster=address).map(abs, [-1]) == [1]
    assert "the jobs left are run here" in caplog.text


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes on loopback."""
    distributed = pytest.importorskip("distributed")
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
    with ExitStack() as stack:
        for arguments in (["scheduler", "--port", str(port)], worker, worker):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
        with distributed.Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address


def events_with(folder, monkeypatch, **top):
    """The events of twelve series. The first worker to be given the sixth is killed."""
    plain_map = Executor.map

    def risky_map(pool, function, jobs, seconds):
        jobs = [
            (function, job, folder / "died" if n == 5 else None, os.getpid())
            for n, job in enumerate(jobs)
        ]
        return plain_map(pool, dying_once, jobs)

    site = Site(folder)
    site.configure(**top)
    site.publish(**{f"s{seed}": noise(250, seed, at100=2, at180=-3) for seed in range(12)})
    with monkeypatch.context() as patch, site.daemon() as daemon:
        patch.setattr(Executor, "map", risky_map)
        assert daemon.poll("f")
    return site.events(), site.sql("SELECT name, value, mean, scores FROM watches ORDER BY name")


def test_a_pool_with_a_killed_worker_gives_the_local_events(tmp_path, monkeypatch):
    local = events_with(tmp_path / "local", monkeypatch, workers=1)
    assert len(local[0]) >= 20
    assert events_with(tmp_path / "pool", monkeypatch, workers=2) == local
    assert (tmp_path / "pool" / "died").exists()


def test_a_cluster_with_a_killed_worker_gives_the_local_events(
    tmp_path, monkeypatch, cluster, caplog
):
    local = events_with(tmp_path / "local", monkeypatch, workers=1)
    assert events_with(tmp_path / "dask", monkeypatch, cluster=cluster) == local
    assert (tmp_path / "dask" / "died").exists()
    assert "run here" not in caplog.text
