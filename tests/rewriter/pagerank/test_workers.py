"""DPC and MDPC on real Dask worker processes."""

import os
import signal
import socket
import sys
from contextlib import suppress

import pytest
from distributed import Client, LocalCluster

from tests.rewriter.pagerank.graphs import index_of, networkx_graph, random_quads
from xreconrank.rewriter.pagerank import rank_resources, workers
from xreconrank.rewriter.pagerank.blocks import RowBlock
from xreconrank.rewriter.pagerank.options import NotConvergedError
from xreconrank.store.errors import InputError, XReconRankError

QUADS = random_quads(5, 2000)
LINKS = networkx_graph(QUADS).number_of_edges()


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return index_of(QUADS, tmp_path_factory.mktemp("index"))


@pytest.fixture
def client():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    )
    try:
        with Client(cluster, set_as_default=False) as client:
            yield client
    finally:
        # Dask may forget a killed worker while it is closing that same worker.
        with suppress(KeyError):
            cluster.close()


def held_blocks(client):
    """For each worker, the key and number of links of each block in its memory."""

    def held(dask_worker):
        blocks = {key: value for key, value in dask_worker.data.items() if isinstance(value, RowBlock)}
        return [(key, len(block.inner.sources) + len(block.outer.sources)) for key, block in blocks.items()]

    return client.run(held, on_error="ignore")


def watch(monkeypatch, client, mishap=None):
    """Note the workers' blocks after each step; have `mishap` happen to a worker after the fourth."""
    seen, run = [], workers._OnDask.run

    def watched(self, *arguments):
        result = run(self, *arguments)
        seen.append(held_blocks(client))
        if mishap and len(seen) == 4:
            mishap(client, min(seen[-1]))
        return result

    monkeypatch.setattr(workers._OnDask, "run", watched)
    return seen


@pytest.mark.slow
def test_two_workers_give_the_in_process_result_and_blocks_stay_put(index, client, monkeypatch):
    address = client.scheduler.address
    assert rank_resources(index, "mdpc", scheduler=address) == rank_resources(index, "mdpc")
    with pytest.raises(NotConvergedError):
        rank_resources(index, "dpc", scheduler=client, max_steps=2)
    seen = watch(monkeypatch, client)
    assert rank_resources(index, "dpc", scheduler=address) == rank_resources(index, "dpc")
    assert len(seen) > 6
    assert all(step == seen[-1] for step in seen[1:])
    [(_, first)], [(_, second)] = seen[-1].values()
    assert first + second == LINKS
    assert max(first, second) < 0.7 * LINKS


def kill(client, worker):
    os.kill(client.run(os.getpid, workers=[worker])[worker], signal.SIGKILL)


def kill_and_await_restart(client, worker):
    kill(client, worker)
    while worker in (present := client.nthreads()) or len(present) < 2:
        client.wait_for_workers(2, timeout=60)


def kill_for_good(client, worker):
    def keep_down(dask_worker):
        dask_worker.instantiate = dask_worker.close

    client.run(keep_down, nanny=True)
    kill(client, worker)


@pytest.mark.slow
@pytest.mark.parametrize(("mishap", "holders"), [(kill_and_await_restart, 2), (kill_for_good, 1)])
def test_a_killed_worker_changes_nothing(index, client, monkeypatch, caplog, mishap, holders):
    seen = watch(monkeypatch, client, mishap)
    assert rank_resources(index, "dpc", scheduler=client) == rank_resources(index, "dpc")
    assert f"Lost the Dask worker {min(seen[0])}" in caplog.text
    assert sum(map(len, seen[-1].values())) == holders
    assert all(sum(links for _, links in held) < 0.7 * LINKS for step in seen for held in step.values())


@pytest.mark.slow
def test_a_retired_worker_changes_nothing(index, client, monkeypatch):
    seen = watch(monkeypatch, client, lambda client, worker: client.retire_workers([worker]))
    assert rank_resources(index, "dpc", scheduler=client) == rank_resources(index, "dpc")
    assert [len(held) for held in seen[-1].values()] == [1]


@pytest.mark.slow
def test_a_lost_scheduler_is_an_error(index, client, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 2)
    watch(monkeypatch, client, lambda client, _: client.cluster.close())
    with pytest.raises(XReconRankError, match=r"the Dask cluster at \S+ failed"):
        rank_resources(index, "dpc", scheduler=client.scheduler.address)


def test_an_absent_scheduler_is_an_error(index, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(XReconRankError, match=r"no Dask workers can be reached at tcp://127.0.0.1"):
            rank_resources(index, "dpc", scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


def test_without_dask_only_a_scheduler_is_refused(index, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert sum(rank_resources(index, "dpc").values()) == pytest.approx(1)
    with pytest.raises(InputError, match=r"pip install '\.\[dask\]'"):
        rank_resources(index, "dpc", scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize(
    "address", ["", " ", "127.0.0.1", "127.0.0.1:x", "foo://127.0.0.1:1", "127.0.0.1:99999", 8786]
)
def test_a_malformed_address_is_refused(index, address):
    with pytest.raises(InputError, match="scheduler must be an address such as"):
        rank_resources(index, "dpc", scheduler=address)
