"""Searching beside three peers, and loading beside Oxigraph, on any RDF file (Linux).

Run `python -m benchmarks.speed FILE|TRIPLES...` from the project's root. A number stands for a generated
graph of that many triples. It prints the tables of docs/performance.md.
"""

import json
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np

from benchmarks import peers, synthetic
from benchmarks.loading import Cost, loading_costs
from benchmarks.requests_drawn import ONE_WORD_WALKS, WALKS, Request, drawn_requests
from tests.servers import Server, serving
from xreconrank.rewriter import Engine, pipeline
from xreconrank.store import ReadOptions
from xreconrank.store.files import stage

OURS = "`/translate`"
# Beyond this, the peers take longer than all the rest of the run.
MOST_BYTES_FOR_PEERS = 140 << 20
STAGES = {"connect": ("join", "least_cost"), "match": ("_read_and_join",), "rank": ("ranked_page",)}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def spread(times: list[float]) -> list[str]:
    return [f"{value:,.1f}" for value in np.percentile(times, [50, 95, 100])]


def timed(sides: dict[str, Callable[[Request], object]], requests: list[Request]) -> dict[str, list[float]]:
    """Milliseconds. The sides take turns, ten requests at a time, so that all meet the same machine."""
    times: dict[str, list[float]] = {name: [] for name in sides}
    for first in range(0, len(requests), 10):
        for name, search in sides.items():
            for request in requests[first : first + 10]:
                started = time.perf_counter()
                search(request)
                times[name].append(1000 * (time.perf_counter() - started))
    return times


def stage_medians(engine: Engine, requests: list[Request]) -> dict[str, float]:
    spent: Counter[str] = Counter()

    def clocked(name: str, function: Callable) -> Callable:
        def run(*arguments: object) -> object:
            started = time.perf_counter()
            result = function(*arguments)
            spent[name] += 1000 * (time.perf_counter() - started)
            return result

        return run

    rows = []
    with ExitStack() as stack:
        for name, functions in STAGES.items():
            for function in functions:
                stack.enter_context(
                    patch.object(pipeline, function, clocked(name, getattr(pipeline, function)))
                )
        for request in requests:
            spent.clear()
            clocked("all", engine.translate)(" ".join(request))
            generate = spent["all"] - spent["match"] - spent["rank"]
            rows.append((spent["match"] - spent["connect"], spent["connect"], spent["rank"], generate))
    return dict(zip(("match", "connect", "rank", "generate"), np.median(rows, axis=0), strict=True))


def started(stack: ExitStack, *arguments: object) -> tuple[Server, float]:
    """A server, and the seconds until it gave its first answer."""
    began = time.perf_counter()
    server = stack.enter_context(serving(*arguments))
    peers.getter(server.url)("/translate", q="first request")
    return server, time.perf_counter() - began


def anonymous_mb(server: Server) -> int:
    statuses = (Path(f"/proc/{process.pid}/smaps_rollup").read_text() for process in server.processes())
    return sum(int(status.partition("Pss_Anon:")[2].split()[0]) for status in statuses) // 1024


def prepare(dataset: str, folder: Path) -> dict[str, Cost]:
    nquads, record = folder / "data.nq", folder / "loading.json"
    if not record.exists():
        folder.mkdir(parents=True, exist_ok=True)
        if dataset.isdigit():
            synthetic.write(int(dataset), nquads)
        else:
            stage([dataset], nquads, ReadOptions())
        record.write_text(json.dumps(loading_costs(nquads, folder)))
    return {name: Cost(*cost) for name, cost in json.loads(record.read_text()).items()}


def measure(folder: Path, count: int, with_peers: bool) -> tuple[dict[str, list[float]], list[object]]:
    with ExitStack() as stack:
        engine = stack.enter_context(Engine(folder / "store"))
        engine.warm_up()
        with engine.store.snapshot() as index:
            requests, unmeasured = drawn_requests(index, count), drawn_requests(index, 30, seed=2)[WALKS]
        server, seconds = started(stack, "--store", folder / "store")
        get, truncated = peers.getter(server.url), []

        def translate(request: Request) -> None:
            truncated.append(b'"truncated":true' in get("/translate", q=" ".join(request)))

        sides = {OURS: translate, "`/sparql`, with rows": lambda request: get("/sparql", q=" ".join(request))}
        if with_peers:
            sides["(a) NetworkX"] = peers.networkx_search(folder / "data.nq")
            sides["(b) Virtuoso `bif:contains`"] = stack.enter_context(
                peers.virtuoso_search(folder / "data.nq")
            )
        timed(sides, unmeasured)
        table("Request", "Side", "Median ms", "p95", "Worst", "Truncated")
        for kind, drawn in requests.items():
            truncated.clear()
            times = timed(sides if kind in (ONE_WORD_WALKS, WALKS) else {OURS: translate}, drawn)
            if kind == WALKS:
                scan = {"(c) Oxigraph `FILTER`, one term": peers.filter_search(folder / "oxigraph")}
                walks = times = times | (timed(scan, drawn[:3]) if with_peers else {})
            for side, taken in times.items():
                row(kind, side, *spread(taken), f"{sum(truncated)} of {len(drawn)}" if side == OURS else "")
        stages = stage_medians(engine, requests[WALKS])
        print(f"\nMedian ms of each stage for {WALKS}:", ", ".join(f"{k} {v:.2f}" for k, v in stages.items()))
        return walks, [f"{seconds:.1f} s", f"{server.memory() >> 20} MB", f"{anonymous_mb(server)} MB"]


def draw(path: Path, walks: dict[str, dict[str, list[float]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    first, *others = walks
    lines = {f"{side}, {first}": times for side, times in walks[first].items()}
    for label, times in (lines | {f"{OURS}, {name}": walks[name][OURS] for name in others}).items():
        axes.ecdf(times, label=label.replace("`", ""), linestyle="-" if label in lines else ":")
    axes.set(xscale="log", xlabel="milliseconds", ylabel="share of two-term requests answered")
    figure.legend(loc="outside right center", fontsize=7, frameon=False)
    figure.savefig(path, dpi=130)


@click.command()
@click.argument("datasets", nargs=-1, required=True)
@click.option("--count", default=200, help="Two-term walks of each kind; other kinds get a tenth as many.")
@click.option(
    "--keep", type=Path, help="A folder in which loaded stores and their figures are kept for a rerun."
)
@click.option("--peers/--no-peers", "with_peers", default=True)
@click.option("--chart", type=Path, help="Draw the two-term times into this picture.")
def main(datasets: list[str], count: int, keep: Path | None, with_peers: bool, chart: Path | None) -> None:
    walks, summary = {}, []
    with tempfile.TemporaryDirectory() as scratch:
        for dataset in datasets:
            name = (
                f"{int(dataset):,} generated" if dataset.isdigit() else Path(dataset).name.partition(".")[0]
            )
            folder = (keep or Path(scratch)) / Path(dataset).name
            costs = prepare(dataset, folder)
            print(f"\n### {name}")
            is_small = (folder / "data.nq").stat().st_size <= MOST_BYTES_FOR_PEERS
            walks[name], served = measure(folder, count, with_peers and is_small)
            loads = (
                f"{costs[k].seconds:.1f} s, {costs[k].peak_mb} MB" for k in ("oxigraph", "index", "store")
            )
            summary.append([name, *loads, *served])
    table(
        "Data",
        "Oxigraph's bulk load",
        "Our indexes",
        "Our whole `load`",
        "Ready in",
        "Server",
        "Not file-backed",
    )
    for cells in summary:
        row(*cells)
    with ExitStack() as stack:
        row("`--demo`", "", "", "", f"{started(stack, '--demo')[1]:.1f} s", "", "")
    if chart:
        draw(chart, walks)


if __name__ == "__main__":
    main()
