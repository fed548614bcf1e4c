"""What the server counts for Prometheus. Every label's value comes from a fixed set, never from a request."""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from flask import Flask, Response, g, request, request_started
from prometheus_client import CollectorRegistry, Counter, Histogram, Metric
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector

from xreconrank.rewriter.clock.stopwatch import STAGES, listener
from xreconrank.rewriter.model import Findings
from xreconrank.store.base import Store
from xreconrank.store.errors import XReconRankError

_PREFIX = "xreconrank_"
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"))
_OTHER = "other"
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30)


class _Instruments:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(_PREFIX + name, meaning, labels, registry=registry)

        def histogram(name: str, meaning: str, label: str) -> Histogram:
            return Histogram(_PREFIX + name, meaning, [label], buckets=_BUCKETS, registry=registry)

        self.requests = counter("requests_total", "HTTP requests.", "route", "method", "status")
        self.request_seconds = histogram("request_duration_seconds", "The time to answer a request.", "route")
        self.searches = counter("searches_total", "Searches that finished.")
        self.truncated = counter("searches_truncated_total", "Searches that reached their work budget.")
        self.empty = counter("searches_empty_total", "Searches without an answer.")
        stages = histogram("search_stage_duration_seconds", "A search's time in one stage.", "stage")
        self.stage_seconds = {stage: stages.labels(stage) for stage in STAGES}

    def count_search(self, result: Findings, seconds: dict[str, float]) -> None:
        self.searches.inc()
        if result.truncated:
            self.truncated.inc()
        if not result.answers:
            self.empty.inc()
        for stage, spent in seconds.items():
            self.stage_seconds[stage].observe(spent)


# A process has one file for all its apps, in which two sets of instruments would overwrite each other.
_of_this_process = cache(_Instruments)


class Metrics:
    """
    Counts the requests of an app whose routes are all in place, and is the collector of what it counted.

    If PROMETHEUS_MULTIPROC_DIR names a folder, each process counts in files there, and all files are summed.
    Those of a process that has ended stay, so no counter ever falls.
    """

    def __init__(self, app: Flask, store: Store, prefix: str) -> None:
        self._store = store
        self._folder = os.environ.get("PROMETHEUS_MULTIPROC_DIR")
        self._instruments = _of_this_process() if self._folder else _Instruments()
        self._routes = {rule.rule: rule.rule.removeprefix(prefix) for rule in app.url_map.iter_rules()}
        timed = self._instruments.request_seconds.labels
        self._request_seconds = {route: timed(route) for route in (*self._routes.values(), _OTHER)}
        if self._folder:
            _reserve_space(Path(self._folder))
        request_started.connect(self._begin, app)  # Before any hook can refuse or redirect the request.
        app.after_request(self._count)
        app.teardown_request(self._end)

    def collect(self) -> Iterator[Metric]:
        counted: Iterable[Metric] = self._instruments.registry.collect()
        if self._folder:
            counted = MultiProcessCollector(None, self._folder).collect()  # type: ignore[no-untyped-call]
        # The folder may also hold the metrics of an application that we are part of.
        yield from (metric for metric in counted if metric.name.startswith(_PREFIX))
        for name, meaning, value in self._index_figures():
            yield GaugeMetricFamily(f"{_PREFIX}index_{name}", meaning, value)

    def _index_figures(self) -> list[tuple[str, str, float]]:
        """None while the store fails, which is when the other metrics are needed most."""
        with suppress(XReconRankError, OSError), self._store.snapshot() as index:
            age = time.time() - (index.directory / "index.json").stat().st_mtime
            return [
                ("age_seconds", "The time since the index was last built whole.", max(age, 0)),
                ("quads", "The quads in the index.", index.size),
                ("pending_changes", "The changes to the index since it was built.", index.pending),
            ]
        return []

    def _begin(self, _: Flask) -> None:
        g.began = time.perf_counter()
        if request.blueprint != "examples":  # It tries out requests that no user made.
            listener.set(self._instruments.count_search)

    def _end(self, _: BaseException | None) -> None:
        listener.set(None)

    def _count(self, response: Response) -> Response:
        rule, method, began = request.url_rule, request.method, g.began
        route = self._routes.get(rule.rule, _OTHER) if rule else _OTHER
        self._instruments.requests.labels(
            route, method if method in _METHODS else _OTHER, response.status_code
        ).inc()

        def stop() -> None:
            self._request_seconds[route].observe(time.perf_counter() - began)

        if response.is_streamed and not response.direct_passthrough:
            response.call_on_close(stop)
        else:
            stop()
        return response


def _reserve_space(folder: Path) -> None:
    """The files are sparse and memory-mapped, so on a full disk a new count would kill the process."""
    for path in folder.glob(f"*_{os.getpid()}.db") if hasattr(os, "posix_fallocate") else ():
        with suppress(OSError), path.open("r+b") as file:
            os.posix_fallocate(file.fileno(), 0, path.stat().st_size)
