"""Where the blocks of DPC and MDPC live: in this process, or one on each worker of a Dask cluster."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.pagerank.blocks import Layout
from xreconrank.store.errors import InputError, XReconRankError

CONNECT_SECONDS = 10
_POLL_SECONDS = 1

# Calls a method of `RowBlock` with these arguments on every block, and joins the results in order.
RunOnBlocks = Callable[..., NDArray[Any]]


@contextmanager
def placed_blocks(layout: Layout, scheduler: Any) -> Iterator[RunOnBlocks]:
    """The layout's blocks, on the workers of `scheduler` (an address or a client) if there is one."""
    if scheduler is None:
        block = layout.block(range(len(layout.sizes)))
        yield lambda method, *arguments: method(block, *arguments)
        return
    with _connected(scheduler) as client:
        blocks = _OnDask(client, layout)
        try:
            yield blocks.run
        finally:
            blocks.release()


@dataclass
class _Placement:
    """`block` is a future on `worker`, or without a worker the block itself."""

    clusters: range
    worker: str | None = None
    block: Any = None


class _OnDask:
    """Each block is sent once, and its tasks are pinned to its worker, so that only vectors travel.

    The block of a lost worker goes to a worker that has none, or else stays in this process. Left to
    itself, Dask would move it beside another block, until one worker held the whole matrix.
    """

    def __init__(self, client: Any, layout: Layout) -> None:
        self._client, self._layout = client, layout
        self._lost: set[str] = set()
        self._placements = [_Placement(clusters) for clusters in layout.split(len(client.nthreads()) or 1)]

    def run(self, method: Callable[..., NDArray[Any]], *arguments: object) -> NDArray[Any]:
        for placement in self._placements:
            if placement.block is None:
                self._place(placement)
        futures = [self._submit(placement, method, arguments) for placement in self._placements]
        results = []
        for placement, future in zip(self._placements, futures, strict=True):
            result = None
            while placement.worker and (result := self._result(future, placement.worker)) is None:
                self._give_up(placement.worker)
                self._place(placement)
                future = self._submit(placement, method, arguments)
            results.append(method(placement.block, *arguments) if result is None else result)
        return np.concatenate(results)

    def release(self) -> None:
        for placement in self._placements:
            if placement.worker:
                placement.block.release()

    def _place(self, placement: _Placement) -> None:
        block = self._layout.block(placement.clusters)
        taken = self._lost | {other.worker for other in self._placements}
        for worker in sorted(self._client.nthreads().keys() - taken):
            try:
                [future] = self._client.scatter(
                    [block], workers=[worker], hash=False, timeout=CONNECT_SECONDS
                )
            except OSError:
                self._give_up(worker)
            else:
                placement.worker, placement.block = worker, future
                return
        placement.worker, placement.block = None, block

    def _give_up(self, worker: str) -> None:
        logging.getLogger(__name__).warning("Lost the Dask worker %s; going on without it.", worker)
        self._lost.add(worker)

    def _submit(
        self, placement: _Placement, method: Callable[..., Any], arguments: tuple[object, ...]
    ) -> Any:
        if placement.worker is None:
            return None
        return self._client.submit(
            method, placement.block, *arguments, workers=[placement.worker], pure=False
        )

    def _result(self, future: Any, worker: str) -> Any:
        """The future's value, or None if its worker is gone."""
        from distributed import KilledWorker

        while True:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except (CancelledError, KilledWorker):
                return None
            except TimeoutError:
                # A task that is pinned to a retired worker would wait for ever.
                if worker not in self._client.nthreads():
                    return None


def _check_address(address: Any) -> None:
    """Dask's client would take 20 seconds to give up on a malformed address, and print a traceback."""
    try:
        port = import_module("distributed.comm").get_address_host_port(address)[1]
    except (ValueError, TypeError, NotImplementedError):
        port = 0
    if not 0 < port < 65536:
        raise InputError(f"scheduler must be an address such as tcp://127.0.0.1:8786, not {address!r}")


@contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    try:
        distributed = import_module("distributed")
    except ImportError as error:
        raise InputError(
            "a scheduler needs Dask: in XReconRank's clone, run pip install '.[dask]'"
        ) from error
    client = scheduler
    if not isinstance(scheduler, distributed.Client):
        _check_address(scheduler)
    with ExitStack() as stack:
        try:
            if isinstance(scheduler, str):
                client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
                stack.callback(client.close)
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except Exception as error:
            raise XReconRankError(f"no Dask workers can be reached at {scheduler}: {error}") from error
        try:
            yield client
        except XReconRankError:
            raise
        except Exception as error:
            raise XReconRankError(
                f"the Dask cluster at {scheduler} failed: {error!r}. "
                "It must stay up, and each worker needs this version of xreconrank."
            ) from error
