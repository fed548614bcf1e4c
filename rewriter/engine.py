"""The engine: a store, and the searches on it."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from xreconrank.rewriter import browse, lookup, pipeline
from xreconrank.rewriter.clock.deadline import time_limit
from xreconrank.rewriter.clock.stopwatch import stopwatch
from xreconrank.rewriter.connect.warming import compile_on_two_cores, warm_kernels
from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.match.synonyms import read_synonyms
from xreconrank.rewriter.model import Query
from xreconrank.rewriter.options import LISTS, Options, SearchOptions
from xreconrank.rewriter.plan.planner import warm_planner
from xreconrank.rewriter.present.result import Result
from xreconrank.rewriter.present.solutions import Rows, Triples, run_query
from xreconrank.rewriter.profile.model import Profile
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.overrides import read_overrides, with_overrides
from xreconrank.rewriter.profile.report import report
from xreconrank.rewriter.profile.survey import save_survey
from xreconrank.rewriter.rank.reconrank import RankSettings
from xreconrank.rewriter.route import Route, find_route
from xreconrank.rewriter.scope import Scope
from xreconrank.store.base import Store
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index
from xreconrank.store.opening import open_store

if TYPE_CHECKING:
    from xreconrank.rewriter import pagerank
    from xreconrank.rewriter.browse.description import Description
    from xreconrank.rewriter.browse.suggestions import Suggestion

DEFAULT_BUDGET, MOST_BUDGET = 1_000_000, 500_000_000
log = logging.getLogger("xreconrank")
_MOST_UNKNOWN = 5
_ROUTE_DEFAULTS = ("lang", "graphs", "exclude_link")


class Engine:
    """
    Keyword search on one store. Any number of threads may share an engine.

    A search that exceeds the store's `limits.query_seconds` raises `TimeLimitError`.

    source: a `Store`, or a location that `open_store` takes. A store that the engine opens, it also closes.
    data: files for a temporary store.
    synonyms: a file with a line for each group of names that mean the same.
    weights: how much each predicate's links count in ReConRank; 1 unless given.
    tolerance: the L1 change at which ReConRank stops.
    budget: the steps, about one a link followed, after which a search ends as `truncated`.
    profile: overrides of what `profile()` shows: a TOML file, or a mapping of the same shape.
    defaults: the search options of requests that do not give them.
    """

    def __init__(
        self,
        source: Any = None,
        *,
        data: Any = (),
        synonyms: str | Path | None = None,
        weights: Mapping[str, float] | None = None,
        tolerance: float = 0.001,
        budget: int | None = None,
        profile: str | Path | Mapping[str, Any] | None = None,
        **defaults: Unpack[SearchOptions],
    ) -> None:
        budget = DEFAULT_BUDGET if budget is None else budget
        _check_number("budget", budget, 1, MOST_BUDGET)
        _check_number("tolerance", tolerance, 1e-15, 1)
        for predicate, weight in (weights or {}).items():
            _check_number(f"the weight of {predicate}", weight, 0, 1e6)
        Options.named(**defaults)
        self._defaults: Mapping[str, Any] = defaults
        self._settings = pipeline.SearchSettings(
            {} if synonyms is None else read_synonyms(synonyms),
            RankSettings(dict(weights or {}), float(tolerance)),
            int(budget),
            Costs(),
        )
        self._overrides = {} if profile is None else read_overrides(profile)
        self._has_warned = False
        self._owns_store = not isinstance(source, Store)
        if not self._owns_store and data:
            raise InputError("data cannot be given beside an open store; use the store's load")
        self.store: Store = open_store(source, data=data) if self._owns_store else source

    def translate(self, text: str, **options: Unpack[SearchOptions]) -> Result:
        """The ranked answers to a request and their queries, from the indexes alone."""
        return self._run(text, options, None)

    def search(self, text: str, **options: Unpack[SearchOptions]) -> Result:
        """As `translate`, then the queries run on the store. An answer that it does not hold is left out."""
        return self._run(text, options, self.store)

    def query(self, sparql: str | Query, graphs: Sequence[str] = ()) -> Rows | Triples | bool:
        """Run SPARQL, such as one of a result's `queries`."""
        return run_query(self.store, sparql, graphs)

    def route(self, origins: str | Iterable[str], destinations: str | Iterable[str], **options: Any) -> Route:
        """The small part of the graph that joins two sets of resources."""
        defaults = {name: self._defaults[name] for name in _ROUTE_DEFAULTS if name in self._defaults}
        return find_route(self._index(), origins, destinations, **defaults | options)

    def rank(self, method: str = "pagerank", **options: Any) -> pagerank.Ranking:
        """A score for every resource."""
        from xreconrank.rewriter import pagerank  # SciPy takes long to import, and searches do without it.

        return pagerank.rank_resources(self._index(), method, **options)

    def suggest(self, text: str, **options: Any) -> list[Suggestion]:
        """Completions of the last term."""
        with self._timed() as index:
            return browse.suggest(index, text, **self._browsing(options))

    def examples(self, **options: Any) -> list[str]:
        """Requests that have answers in this data."""
        with self._timed() as index:
            return browse.examples(index, **self._browsing(options))

    def describe(self, resource: str, **options: Any) -> Description:
        """What the data says of a resource."""
        with self._timed() as index:
            return browse.describe(index, resource, **self._browsing(options))

    def labels(self, resources: Iterable[str], *, lang: str | None = None) -> dict[str, str]:
        """What to call each of these IRIs. One that the data lacks is left out."""
        with self._timed() as index:
            return browse.labels(index, resources, lang=lang or self._defaults.get("lang"))

    def profile(self, *, lang: str | None = None) -> dict[str, Any]:
        """What the data holds and means by a name, a class and a link, with the reason for each choice."""
        return report(self._index(), Options(lang=lang or self._defaults.get("lang")).lang)

    def text_matches(self, query: lookup.TextQuery, **options: Any) -> list[lookup.TextHit]:
        """The statements whose literal fits a text query."""
        with self._timed() as index:
            return lookup.text_matches(index, query, **options)

    def warm_up(self) -> None:
        """Do now what the first search would wait for: load the compiled code, and make the profile."""
        compile_on_two_cores(self._index())
        scope = Scope.of(self._index(), Options())
        self._warn_once(scope.names, LISTS)
        warm_kernels(scope)
        warm_planner(scope)
        if self.store.writable:
            save_survey(scope.index, scope.names.profile.usage)
        browse.suggest(scope.index, "a", **self._browsing({}))

    def close(self) -> None:
        if self._owns_store:
            self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _index(self) -> Index:
        """A snapshot never changes, so the store is not held while it is read, and no write has to wait."""
        with self.store.snapshot() as index:
            return with_overrides(index, self._overrides)

    @contextmanager
    def _timed(self, *, searches: bool = False) -> Iterator[Index]:
        """The time limit begins once what all searches share is made."""
        index = self._index()
        if searches:
            compile_on_two_cores(index)
        Profile.of(index)
        with time_limit(self.store.limits.query_seconds):
            yield index

    def _run(self, text: str, options: Mapping[str, Any], store: Store | None) -> Result:
        chosen = Options.named(**{**self._defaults, **options})
        with self._timed(searches=True) as index, stopwatch() as watch:
            scope = Scope.of(index, chosen)
            self._warn_once(scope.names, ())
            result = pipeline.run(scope, text, self._settings, store)
        watch.report(result)
        unknown = tuple(_unknown(scope.names, {name: getattr(chosen, name) for name in LISTS}))
        return replace(result, notes=(*unknown, *result.notes)) if unknown else result

    def _warn_once(self, names: Names, options: Iterable[str]) -> None:
        if not self._has_warned:
            self._has_warned = True
            given = {name: getattr(Options.named(**self._defaults), name) for name in options}
            for part, override in self._overrides.items():
                given[f"profile.{part}"] = [n.strip("<>") for said in chain(*override) for n in said.split()]
            for note in _unknown(names, {**given, "weights": self._settings.ranking.weights}):
                log.warning("%s", note)

    def _browsing(self, options: Mapping[str, Any]) -> dict[str, Any]:
        return {
            **options,
            **{name: options.get(name) or self._defaults.get(name) for name in ("lang", "graphs")},
        }


def _unknown(names: Names, options: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """A note for each name in these options that the data lacks, which is most likely mistyped."""
    for option, given in options.items():
        find = names.index.find if option == "graphs" else names.find
        for name in islice((name for name in given if find(name) is None), _MOST_UNKNOWN):
            yield f"The option {option} names “{name}”, which is not in the data."


def _check_number(name: str, value: object, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
