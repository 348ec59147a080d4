import os
import threading
from itertools import chain

import pytest

from feeds.errors import InputError
from monitor.daemon import detection, executor
from monitor.daemon.executor import Aborted, Executor
from tests.monitor.daemon.jobs import dying_once, dying_while_answering, process_id, sleep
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


def test_a_worker_killed_halfway_through_its_answer_hangs_nothing(tmp_path, caplog):
    jobs = [(number, tmp_path / "died", os.getpid()) for number in range(4)]
    with Executor(workers=2) as pool:
        assert pool.map(dying_while_answering, jobs) == list(range(4))
    assert "a worker process died" in caplog.text


def test_warmed_workers_take_small_jobs_and_stream_them_in_order():
    parts = [[0, -1, -2], [-3, -4], [], [-5, -6], [-7]]
    with Executor(workers=2) as pool:
        pool.warm(os.getpid, 0.1)
        assert not pool.has_pool
        pool.warm(os.getpid)
        assert list(pool.stream(abs, iter(parts), 1)) == [[0, 1, 2], [3, 4], [], [5, 6], [7]]
        assert os.getpid() not in chain.from_iterable(pool.stream(process_id, parts, 1))
    assert not pool.has_pool


def test_a_failed_poll_leaves_no_workers(site, monkeypatch):
    monkeypatch.setattr(executor, "WORTH_STARTING_SECONDS", 0)
    site.configure(workers=2)
    site.publish(x=noise(50))
    with site.daemon() as daemon:
        site.sql("CREATE TRIGGER no BEFORE INSERT ON series BEGIN SELECT raise(ABORT, 'no'); END")
        assert not daemon.poll("f")
        assert not daemon._poller.executor.has_pool


def test_refits_give_way_to_detections_workers_and_follow_later(site, monkeypatch):
    site.configure(monitor={"forecast": {"model": "mean"}}, workers=1)
    site.publish(x=noise(50))
    fitted = "SELECT count(path) FROM forecast_state"
    with site.daemon() as daemon:
        assert daemon.poll("f")
        with monkeypatch.context() as patch:
            patch.setattr(Executor, "has_pool", True)
            assert daemon.refit()
        assert site.sql(fitted) == [(0,)]
        assert daemon.refit()
    assert site.sql(fitted) == [(1,)]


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


def events_with(folder, monkeypatch, **top):
    """The events of twelve series. The first worker to be given the sixth is killed."""
    plain_map = Executor.map

    def risky_map(pool, function, jobs, seconds, chunks=None):
        jobs = [
            (function, job, folder / "died" if n == 5 else None, os.getpid())
            for n, job in enumerate(jobs)
        ]
        return plain_map(pool, dying_once, jobs, chunks=chunks)

    site = Site(folder)
    site.configure(**top)
    site.publish(**{f"s{seed}": noise(250, seed, at100=2, at180=-3) for seed in range(12)})
    with monkeypatch.context() as patch, site.daemon() as daemon:
        patch.setattr(Executor, "map", risky_map)
        patch.setattr(detection, "_PART_WORK", 7 * 250)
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
