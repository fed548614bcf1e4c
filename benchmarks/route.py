"""Steiner routes beside NetworkX's on the kanji graph, and the memory of a route on WordNet.

Run `python -m benchmarks.route` (Linux). It prints tables of docs/performance.md.
"""

import json
import multiprocessing
import random
import re
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import pyoxigraph

from benchmarks.datasets import KANJI, WORDNET
from benchmarks.tables import row, table
from xreconrank.rewriter import Engine
from xreconrank.store import open_store

FURTHER_REQUESTS = 10


def timed(run: Callable[[], Any], repeats: int) -> tuple[Any, float]:
    """The result, and the least processor time in milliseconds."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        result = run()
        times.append(time.process_time() - started)
    return result, 1000 * min(times)


def kanji(engine: Engine) -> None:
    statements = [(q.subject.value, q.predicate.value, q.object.value) for q in pyoxigraph.parse(path=KANJI)]
    graph = nx.Graph((s, o) for s, p, o in statements if p.endswith("hasRadical"))
    iris = {o: s for s, p, o in statements if p.endswith("label") and s in graph}
    requests = [json.loads(line) for line in KANJI.with_name("routes.jsonl").read_text("utf-8").splitlines()]

    def peer(labels: list[str], method: str) -> int:
        ends = {iris[label] for label in labels}
        return len(nx.approximation.steiner_tree(graph, ends, method=method)) - len(ends)

    table(
        "ends",
        "between",
        "`kou`",
        "`mehlhorn`",
        "ms",
        "`kou` ÷ ours",
        "`mehlhorn` ÷ ours",
        "`dijkstra` between",
    )
    for request in requests:
        origins, destinations = request["from"], request["to"]
        route, ours = timed(partial(engine.route, origins, destinations), 5)
        kou, kou_time = timed(partial(peer, origins + destinations, "kou"), 1)
        mehlhorn, mehlhorn_time = timed(partial(peer, origins + destinations, "mehlhorn"), 5)
        paths = engine.route(origins, destinations, method="dijkstra")
        sizes = len(route.between), kou, mehlhorn
        times = f"{ours:.0f}", f"{kou_time / ours:.0f}×", f"{mehlhorn_time / ours:.1f}×"
        row(f"{len(origins)} + {len(destinations)}", *sizes, *times, len(paths.between))

    chance = random.Random(0)
    table("ends", "mean between", "`mehlhorn`", "requests where ours is larger")
    for request in requests:
        count, size = len(request["from"]), len(request["from"] + request["to"])
        drawn = [chance.sample(sorted(iris), size) for _ in range(FURTHER_REQUESTS)]
        our = [len(engine.route(labels[:count], labels[count:]).between) for labels in drawn]
        their = [peer(labels, "mehlhorn") for labels in drawn]
        larger = sum(one > other for one, other in zip(our, their, strict=True))
        means = (f"{sum(sizes) / len(drawn):.1f}" for sizes in (our, their))
        row(f"{count} + {size - count}", *means, f"{larger} of {len(drawn)}")


def megabytes(field: str) -> float:
    """A figure of the process's memory, less the resident pages of the index's mapped arrays."""
    (total,) = re.findall(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    mapped = re.findall(r"\.npy\n.*?Rss:\s*(\d+) kB", Path("/proc/self/smaps").read_text(), re.DOTALL)
    return (int(total) - sum(map(int, mapped))) * 1024 / 1e6


def wordnet(folder: str, method: str, ends: list[str]) -> None:
    """In a new process. A route from a resource to itself first loads Numba's runtime."""
    with Engine(folder) as engine:
        opened = megabytes("VmRSS")
        engine.route(ends[0], ends[0], method=method)
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
        before = megabytes("VmRSS")
        run = partial(engine.route, ends[:10], ends[10:], method=method)
        run()
        peak = megabytes("VmHWM")
        route, milliseconds = timed(run, 3)
        row(
            f"`{method}`",
            len(route.between),
            f"{milliseconds:.0f}",
            f"{peak - before:.0f}",
            f"{peak - opened:.0f}",
        )


def main() -> None:
    with Engine(data=[KANJI]) as engine:
        kanji(engine)
    with tempfile.TemporaryDirectory() as folder:
        with open_store(folder, create=True) as store:
            store.load([WORDNET])
            with store.snapshot() as index:
                linked = index.links.counts(index.node_count).nonzero()[0].tolist()
                ends = [index.nodes[node] for node in random.Random(0).sample(linked, 20)]
        table("20 ends on WordNet", "between", "ms", "peak MB of the route", "with Numba's start")
        for method in ("steiner", "dijkstra"):
            child = multiprocessing.get_context("spawn").Process(target=wordnet, args=(folder, method, ends))
            child.start()
            child.join()


if __name__ == "__main__":
    main()
