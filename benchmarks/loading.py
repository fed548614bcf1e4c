"""The time and memory of loading a file: Oxigraph's bulk load, our indexes alone, and our whole load.

Run `python -m benchmarks.loading FILE.nq FOLDER` (Linux), on N-Quads as Oxigraph writes them.
"""

import multiprocessing
import re
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pyoxigraph

from xreconrank.store import open_store
from xreconrank.store.index import build_index


class Cost(NamedTuple):
    seconds: float
    peak_mb: int


def _bulk_load(nquads: Path, directory: Path) -> None:
    store = pyoxigraph.Store(directory)
    store.bulk_load(path=nquads)
    store.flush()


def _load(nquads: Path, directory: Path) -> None:
    open_store(directory, data=nquads, create=True).close()


def _measured(work: Callable[[Path, Path], None], nquads: Path, directory: Path) -> Cost:
    started = time.perf_counter()
    work(nquads, directory)
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return Cost(time.perf_counter() - started, int(peak) // 1024)


def loading_costs(nquads: Path, folder: Path) -> dict[str, Cost]:
    """Each runs in a new process. They leave the stores `oxigraph` and `store` in the folder."""
    costs = {}
    for name, work in (("store", _load), ("index", build_index), ("oxigraph", _bulk_load)):
        shutil.rmtree(folder / name, ignore_errors=True)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            costs[name] = pool.apply(_measured, (work, nquads, folder / name))
    return costs


if __name__ == "__main__":
    for name, cost in loading_costs(Path(sys.argv[1]), Path(sys.argv[2])).items():
        print(f"{name}: {cost.seconds:.1f} s, {cost.peak_mb} MB")
