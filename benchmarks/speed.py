"""Searching beside three peers, and loading beside Oxigraph, on any RDF file (Linux).

Run `python -m benchmarks.speed FILE|TRIPLES...` from the project's root. A number stands for a generated
graph of that many triples. It prints the tables of docs/performance.md.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import click
import numpy as np

from benchmarks import peers, synthetic
from benchmarks.loading import Cost, loading_costs
from benchmarks.requests_drawn import ONE_WORD_WALKS, WALKS, Request, drawn_requests
from benchmarks.tables import row, table
from tests.servers import COMMAND, Server, serving
from xreconrank.rewriter import Engine, pipeline
from xreconrank.store import ReadOptions
from xreconrank.store.files import stage

OURS, EARLIER = "`/translate`", "the earlier release"
SEVERAL = [f"{count} labels, connected" for count in (3, 4, 5)]
# Stands for no budget, which would need more address space than a machine may give.
AMPLE_BUDGET = 100_000_000
# Beyond this, the peers take longer than all the rest of the run.
MOST_BYTES_FOR_PEERS = 140 << 20
STAGES = {"connect": ("join", "least_cost"), "match": ("_read_and_join",), "rank": ("ranked_page",)}


def spread(times: list[float]) -> str:
    return " / ".join(f"{value:,.{int(value < 100)}f}" for value in np.percentile(times, [50, 95, 100]))


def percent(flags: list[bool]) -> str:
    return f"{np.mean(flags):.0%}"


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


def started(stack: ExitStack, *arguments: object, python: str = sys.executable) -> tuple[Server, float]:
    """A server, and the seconds until it gave its first answer."""
    began = time.perf_counter()
    server = stack.enter_context(serving(*arguments, python=python))
    peers.getter(server.url)("/translate", q="first request")
    return server, time.perf_counter() - began


def anonymous_mb(server: Server) -> int:
    statuses = (Path(f"/proc/{process.pid}/smaps_rollup").read_text() for process in server.processes())
    return sum(int(status.partition("Pss_Anon:")[2].split()[0]) for status in statuses) // 1024


def prepare(dataset: str, folder: Path, earlier: str | None) -> dict[str, Cost]:
    nquads, record = folder / "data.nq", folder / "loading.json"
    folder.mkdir(parents=True, exist_ok=True)
    if not nquads.exists() and dataset.isdigit():
        synthetic.write(int(dataset), nquads)
    elif not nquads.exists():
        stage([dataset], nquads, ReadOptions(lenient=True))
    if not record.exists():
        record.write_text(json.dumps(loading_costs(nquads, folder)))
    if earlier and not (folder / "earlier").exists():
        subprocess.run([earlier, *COMMAND[1:], "load", "--store", folder / "earlier", nquads], check=True)
    return {name: Cost(*cost) for name, cost in json.loads(record.read_text()).items()}


def translator(server: Server, replies: dict[str, bytes]) -> Callable[[Request], None]:
    get = peers.getter(server.url)

    def translate(request: Request) -> None:
        replies[" ".join(request)] = get("/translate", q=" ".join(request))

    return translate


def against_ample_budget(engine: Engine, replies: dict[str, dict]) -> list[str]:
    """The shares of requests that drop a term which can be joined, and whose first answer is the same."""
    ample, drops, same = Engine(engine.store, budget=AMPLE_BUDGET), [], []
    for text, reply in replies.items():
        result = ample.translate(text)
        drops.append(len(reply["dropped"]) > len(result.dropped))
        first = [answer["resources"] for answer in reply["answers"][:1]]
        same.append(first == [list(answer.resources) for answer in result.answers[:1]])
    return [percent(drops), percent(same)]


class Figures(NamedTuple):
    """Of one dataset. `times` and `truncated` are by kind of request and side."""

    times: dict[str, dict[str, list[float]]]
    truncated: dict[str, dict[str, list[bool]]]
    exactness: list[str]
    stages: dict[str, float]
    serving: list[str]


def measure(folder: Path, count: int, with_peers: bool, earlier: str | None) -> Figures:
    with ExitStack() as stack:
        engine = stack.enter_context(Engine(folder / "store"))
        engine.warm_up()
        with engine.store.snapshot() as index:
            requests, unmeasured = drawn_requests(index, count), drawn_requests(index, 30, seed=2)[WALKS]
        server, seconds = started(stack, "--store", folder / "store")
        servers = {OURS: server}
        if earlier:
            servers[EARLIER] = started(stack, "--store", folder / "earlier", python=earlier)[0]
        replies, get = defaultdict(dict), peers.getter(server.url)
        releases = {side: translator(each, replies[side]) for side, each in servers.items()}
        sides = releases | {"`/sparql`, with rows": lambda request: get("/sparql", q=" ".join(request))}
        if with_peers:
            sides["(a) NetworkX"] = peers.networkx_search(folder / "data.nq")
            virtuoso = peers.virtuoso_search(folder / "data.nq")
            sides["(b) Virtuoso `bif:contains`"] = stack.enter_context(virtuoso)
        timed(sides, unmeasured)
        times = {
            kind: timed(sides if kind in (ONE_WORD_WALKS, WALKS) else releases, drawn)
            for kind, drawn in requests.items()
        }
        if with_peers:
            scan = {"(c) Oxigraph `FILTER`, one term": peers.filter_search(folder / "oxigraph")}
            times[WALKS] |= timed(scan, requests[WALKS][:3])
        served = [f"{seconds:.1f} s", f"{server.memory() >> 20} MB", f"{anonymous_mb(server)} MB"]
        read = {side: {text: json.loads(body) for text, body in replies[side].items()} for side in servers}
        texts = {kind: [" ".join(request) for request in drawn] for kind, drawn in requests.items()}
        truncated = {
            kind: {side: [read[side][text]["truncated"] for text in texts[kind]] for side in servers}
            for kind in texts
        }
        several = {text: read[OURS][text] for kind in SEVERAL for text in texts.get(kind, ())}
        exactness = against_ample_budget(engine, several)
        return Figures(times, truncated, exactness, stage_medians(engine, requests[WALKS]), served)


def report_several(figures: dict[str, Figures]) -> None:
    def pooled(by_kind: dict[str, dict[str, list]], side: str) -> list:
        return [value for kind in SEVERAL for value in by_kind.get(kind, {}).get(side, ())]

    titles = ["median ms", "truncated", "a connectable term was dropped", "same first answer"]
    if any(pooled(each.times, EARLIER) for each in figures.values()):
        titles += ["earlier release, ms", "speed-up", "earlier release, truncated"]
    table("3 to 5 labels", *titles)
    for name, each in figures.items():
        median = np.median(pooled(each.times, OURS))
        cells = [f"{median:.1f}", percent(pooled(each.truncated, OURS)), *each.exactness]
        if earlier := pooled(each.times, EARLIER):
            before = np.median(earlier)
            cells += [f"{before:.1f}", f"{before / median:.1f}", percent(pooled(each.truncated, EARLIER))]
        row(name, *cells)


def report_requests(figures: dict[str, Figures]) -> None:
    beside = {name: each.times for name, each in figures.items() if "(a) NetworkX" in each.times[WALKS]}
    if beside:
        table("labels", "side", *beside)
    for labels, kind in (("one word", ONE_WORD_WALKS), ("any", WALKS)):
        for side in next(iter(beside.values()), {}).get(kind, ()):
            row(
                labels,
                side,
                *(spread(times[kind][side]) if kind in times else "" for times in beside.values()),
            )
    table("request", *figures)
    for kind in dict.fromkeys(kind for each in figures.values() for kind in each.times):
        cells = []
        for times, truncated, *_ in figures.values():
            sides = times.get(kind, {})
            cells.append(spread(sides[OURS]) if sides else "")
            if EARLIER in sides:
                cells[-1] += f"; {np.median(sides[EARLIER]) / np.median(sides[OURS]):.1f}×"
            if sides and any(truncated[kind][OURS]):
                cells[-1] += f" ({percent(truncated[kind][OURS])})"
        row(kind, *cells)
    table("data", "match", "connect", "rank", "generate")
    for name, each in figures.items():
        row(name, *(f"{ms:.2f}" for ms in each.stages.values()))


def report_loading(costs: dict[str, dict[str, Cost]], figures: dict[str, Figures]) -> None:
    titles = "Oxigraph's bulk load", "our indexes", "our whole `load`", "÷ Oxigraph's"
    table("data", *titles, "ready in", "server", "not file-backed")
    for name, each in costs.items():
        loads = (f"{each[k].seconds:.1f} s, {each[k].peak_mb} MB" for k in ("oxigraph", "index", "store"))
        row(name, *loads, f"{each['store'].seconds / each['oxigraph'].seconds:.2f}", *figures[name].serving)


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
@click.option(
    "--earlier", metavar="PYTHON", help="A Python with an earlier release, which gets every request too."
)
def main(
    datasets: list[str],
    count: int,
    keep: Path | None,
    with_peers: bool,
    chart: Path | None,
    earlier: str | None,
) -> None:
    costs, figures = {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        for dataset in datasets:
            name = (
                f"{int(dataset):,} generated" if dataset.isdigit() else Path(dataset).name.partition(".")[0]
            )
            folder = (keep or Path(scratch)) / Path(dataset).name
            costs[name] = prepare(dataset, folder, earlier)
            is_small = (folder / "data.nq").stat().st_size <= MOST_BYTES_FOR_PEERS
            figures[name] = measure(folder, count, with_peers and is_small and not dataset.isdigit(), earlier)
            print(f"Measured {name}.", file=sys.stderr)
    report_several(figures)
    report_requests(figures)
    report_loading(costs, figures)
    if chart:
        draw(chart, {name: each.times[WALKS] for name, each in figures.items()})


if __name__ == "__main__":
    main()
