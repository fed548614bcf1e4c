"""The four whole-graph ranks beside NetworkX and igraph, on a seeded web graph of the paper's size and shape.

Run `python -m benchmarks.pagerank` (Linux). It prints tables of docs/performance.md.
"""

import gzip
import multiprocessing
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.datasets import MONDIAL, WORDNET
from xreconrank.rewriter.pagerank import rank_resources
from xreconrank.rewriter.pagerank.kendall import kendall_distance
from xreconrank.rewriter.pagerank.methods import METHODS
from xreconrank.store.index import Index, build_index

PAGES, LINKS, HOSTS = 20_493, 2_915_842, 560
LARGEST_HOSTS = (2215, 2208, 1279, 1098, 1089, 802, 779, 671, 630, 626)
# The paper does not give these two.
STAYING, DEAD_ENDS = 0.85, 0.1


def web_graph(seed: int = 0) -> tuple[list[str], np.ndarray]:
    """Pages, and distinct links as pairs of their positions. Both degrees have heavy tails."""
    random = np.random.default_rng(seed)
    tail = np.arange(len(LARGEST_HOSTS) + 1, HOSTS + 1) ** -1.7
    spare = PAGES - sum(LARGEST_HOSTS) - len(tail)
    sizes = np.array([*LARGEST_HOSTS, *(1 + random.multinomial(spare, tail / tail.sum()))])
    hosts, bounds = np.repeat(np.arange(HOSTS), sizes), np.append(0, np.cumsum(sizes))
    activity = (
        random.lognormal(0, 0.7, PAGES) * np.minimum(sizes[hosts], 500) * (random.random(PAGES) > DEAD_ENDS)
    )
    appeal = np.append(0, np.cumsum(random.lognormal(0, 1.2, PAGES)))
    pairs = np.empty(0, np.int64)
    while missing := LINKS - len(pairs):
        sources = random.choice(PAGES, missing, p=activity / activity.sum())
        stays = random.random(missing) < STAYING
        low = np.where(stays, appeal[bounds[hosts[sources]]], 0)
        high = np.where(stays, appeal[bounds[hosts[sources] + 1]], appeal[-1])
        drawn = np.sort(sources * PAGES + np.searchsorted(appeal, random.uniform(low, high), "right") - 1)
        pairs = np.sort(np.append(pairs, drawn), kind="stable")
        pairs = pairs[np.append(True, pairs[1:] != pairs[:-1])]
    pages = [f"http://host{host}.example/{page}" for page, host in enumerate(hosts)]
    return pages, np.stack(np.divmod(pairs, PAGES), axis=1)


def index_web(pages: list[str], links: np.ndarray, folder: Path) -> Path:
    with (folder / "web.nq").open("w") as file:
        file.writelines(f'<{page}> <urn:example:title> "page" .\n' for page in pages)
        for sources, targets in (chunk.T.tolist() for chunk in np.array_split(links, 100)):
            file.writelines(
                f"<{pages[s]}> <urn:example:link> <{pages[t]}> .\n"
                for s, t in zip(sources, targets, strict=True)
            )
    build_index(folder / "web.nq", folder / "web")
    return folder / "web"


def timed(run: Callable[[], Any], repeats: int = 5) -> tuple[Any, float]:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - started)
    return result, min(times)


def resident_megabytes(field: str) -> float:
    [kibibytes] = re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6


def peak_above_idle(directory: Path, method: str) -> float:
    """In a new process. The peak includes the mapped index and the compiled code."""
    idle = resident_megabytes("VmRSS")
    rank_resources(Index.open(directory), method)
    return resident_megabytes("VmHWM") - idle


def networkx_ranks(graph: Any, tolerance: float) -> dict[Any, float]:
    import networkx

    # NetworkX stops at an L1 change below `tol` times the number of nodes.
    return networkx.pagerank(graph, tol=tolerance / len(graph), max_iter=1000)


def speed_table(folder: Path) -> None:
    import igraph
    import networkx

    pages, links = web_graph()
    directory = index_web(pages, links, folder)
    index = Index.open(directory)
    rows = {}
    for method in METHODS:
        ranking, seconds = timed(lambda method=method: rank_resources(index, method))
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            peak = pool.apply(peak_above_idle, (directory, method))
        rows[f"`{method}`"] = [ranking[page] for page in pages], seconds, f"{peak:.0f}"
    rows["igraph (PRPACK)"] = *timed(igraph.Graph(PAGES, links, directed=True).pagerank), ""
    graph = networkx.empty_graph(PAGES, networkx.DiGraph)
    graph.add_edges_from(zip(*links.T.tolist(), strict=True))
    ranks, seconds = timed(lambda: networkx_ranks(graph, 1e-8), repeats=2)
    rows["NetworkX"] = [ranks[page] for page in range(PAGES)], seconds, ""

    hosts = np.unique([page.split("/")[2] for page in pages], return_inverse=True)[1]
    inside = np.mean(hosts[links[:, 0]] == hosts[links[:, 1]])
    print(
        f"{len(pages):,} pages, {len(links):,} links ({inside:.0%} within a host), {hosts.max() + 1} hosts\n"
    )
    print("| method | seconds | time ÷ `pagerank` | peak MB | Kendall distance | L1 distance |")
    print("|---|--:|--:|--:|--:|--:|")
    reference, fastest = np.array(rows["igraph (PRPACK)"][0]), rows["`pagerank`"][1]
    for name, (scores, seconds, peak) in rows.items():
        kendall, l1 = kendall_distance(reference, np.array(scores)), np.abs(reference - scores).sum()
        print(f"| {name} | {seconds:.3f} | {seconds / fastest:.1f} | {peak} | {kendall:.4f} | {l1:.1e} |")


def accuracy_table(folder: Path) -> None:
    import networkx
    from pyoxigraph import NamedNode, parse

    print("\n| L1 (Kendall) distance to NetworkX | " + " | ".join(f"`{name}`" for name in METHODS) + " |")
    print("|---|" + "--:|" * len(METHODS))
    for title, packed in (("Mondial", MONDIAL), ("WordNet", WORDNET)):
        name = title.lower()
        plain = folder / f"{name}.nq"
        if not packed.exists():
            print(f"| {title}: ../shared/data is absent |")
            continue
        with gzip.open(packed) as source, plain.open("wb") as target:
            shutil.copyfileobj(source, target)
        build_index(plain, folder / name)
        graph = networkx.DiGraph()
        for subject, predicate, target, _ in parse(path=plain):
            graph.add_node(subject.value)
            if isinstance(target, NamedNode) and not predicate.value.endswith("-ns#type"):
                graph.add_edge(subject.value, target.value)
        expected, cells = networkx_ranks(graph, 1e-12), []
        reference = np.array(list(expected.values()))
        for method in METHODS:
            ranking = rank_resources(Index.open(folder / name), method)
            scores = np.array([ranking[resource] for resource in expected])
            cells.append(
                f"{np.abs(reference - scores).sum():.1e} ({kendall_distance(reference, scores):.3f})"
            )
        print(f"| {title} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        speed_table(Path(scratch))
        accuracy_table(Path(scratch))
