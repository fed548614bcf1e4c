"""The `Store` whose quads are at a SPARQL endpoint."""

import copy
import dataclasses
import hashlib
import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pyoxigraph import QuerySolution

from xreconrank.store.base import Dataset, Reply, Store, graph_node
from xreconrank.store.errors import InputError, StoreError
from xreconrank.store.files import ReadOptions, Sources, Staged, staged_file
from xreconrank.store.files.disk import cache_folder, scratch_folder
from xreconrank.store.index import Index
from xreconrank.store.limits import Limits
from xreconrank.store.progress import Progress
from xreconrank.store.remote import passing
from xreconrank.store.remote.crawl import Crawl
from xreconrank.store.remote.credentials import Address, Credentials
from xreconrank.store.remote.directory import IndexDirectory, IndexState
from xreconrank.store.remote.endpoint import Endpoint, Form
from xreconrank.store.remote.errors import EndpointError, RejectedUpdateError
from xreconrank.store.remote.footprint import EVERYTHING, NOTHING, Footprint, footprint
from xreconrank.store.remote.indexer import Indexer
from xreconrank.store.remote.inserting import insertion
from xreconrank.store.remote.reader import Reader
from xreconrank.store.remote.results import solutions
from xreconrank.store.remote.survey import DEFAULT_GRAPHS, OXIGRAPH_UNION, Survey
from xreconrank.store.remote.union import DefaultUnion, Submission
from xreconrank.store.sparql.guards import checked_tokens
from xreconrank.store.sparql.tokens import tokenize

log = logging.getLogger("xreconrank")

_RETRIES_WHILE_SERVING = 2  # Few, because a client is waiting.


class RemoteStore(Store):
    """Queries and updates go to the endpoint; the indexes are in a directory, built at the first snapshot.

    index: that directory. By default one in the user's cache.
    graphs_to_index: only these graphs. By default all but the engine's own.
    from_dump: files with the endpoint's data, to build the index from.
    trust_dump: do not check their number of quads against the endpoint's.
    update_url: where updates go. By default `url`, or …/update beside …/query.
    user, password, token, auth: see `Credentials`.
    timeout, retries: for each read while indexing. While serving, `limits.query_seconds` is the time-out.
    default_graph: what the endpoint's default graph is: "union", "separate" or "only"; "auto" finds out.
    pass_through: leave vendor syntax and text search to the endpoint.
    pass_parameters: further parameters of users' requests that are passed on.
    user_agent: the User-Agent header of every request.
    """

    has_exact_indexes = False

    def __init__(
        self,
        url: str,
        *,
        writable: bool = False,
        union: bool = True,
        limits: Limits | None = None,
        progress: Progress | None = None,
        index: str | Path | None = None,
        graphs_to_index: Sequence[str] = (),
        from_dump: Sequence[str | Path] | str | Path = (),
        trust_dump: bool = False,
        update_url: str | None = None,
        user: str | None = None,
        password: str | None = None,
        token: str | None = None,
        auth: str | None = None,
        timeout: float = 300,
        retries: int = 6,
        default_graph: str | None = None,
        pass_through: bool = False,
        pass_parameters: Sequence[str] = (),
        user_agent: str | None = None,
    ) -> None:
        self.writable, self.union, self.limits = writable, union, limits or Limits()
        address = Address.parse(url)
        credentials = Credentials(user, password, token, auth)
        self._endpoint = Endpoint(address, credentials, user_agent)
        self._updates = Endpoint(_update_address(address, update_url), credentials, user_agent)
        self._indexing = Reader(self._endpoint, timeout, retries)
        self._serving = Reader(
            self._endpoint, self.limits.query_seconds, min(retries, _RETRIES_WHILE_SERVING)
        )
        graphs = [graphs_to_index] if isinstance(graphs_to_index, str) else graphs_to_index
        self._chosen = sorted({graph_node(graph).value for graph in graphs})
        self._dump = [from_dump] if isinstance(from_dump, str | Path) else list(from_dump)
        if trust_dump and not self._dump:
            raise InputError("--trust-dump goes with --from-dump")
        self._trust_dump, self._progress = trust_dump, progress
        self.index_directory = (
            Path(index).expanduser().absolute() if index else _cached(address, self._chosen)
        )
        self._indexes = IndexDirectory(self.index_directory)
        self._opened = False
        if default_graph not in (None, *DEFAULT_GRAPHS):
            raise InputError(
                f"default_graph must be one of {', '.join(DEFAULT_GRAPHS)}, not {default_graph!r}"
            )
        self._declared, self.passes_through = default_graph, pass_through
        self._allowed = [pass_parameters] if isinstance(pass_parameters, str) else pass_parameters
        self._parameters: Form = ()
        # In a list, which the copies made by `with_parameters` share.
        self._unions: list[DefaultUnion] = []

    def refresh(self, progress: Progress | None = None) -> int:
        """Build the index anew, and return its number of quads. Every process that uses it switches to it."""
        with self._indexes.writing(progress=progress or self._progress):
            self._build(progress or self._progress)
        return self._indexes.current().index.built

    def _build(self, progress: Progress | None) -> None:
        indexer = Indexer(self._indexes, self._indexing, progress)
        chosen, declared = self._indexes.choices()
        survey = Survey.take(self._indexing, self._chosen or chosen, self._declared or declared)
        if self._dump:
            indexer.build_from_dump(
                survey, self._dump, ReadOptions(limits=self.limits), trusted=self._trust_dump
            )
        else:
            indexer.build(survey)

    def _state(self) -> IndexState:
        if not self._opened:
            self._open()
        return self._indexes.current()

    def _open(self) -> None:
        if not self._indexes.built:
            with self._indexes.writing(progress=self._progress):
                if not self._indexes.built:
                    self._build(self._progress)
        state = self._indexes.current()
        if self._chosen and list(state.survey.chosen) != self._chosen:
            raise InputError(
                f"the index in {self.index_directory} was built for other graphs; "
                "run `xreconrank refresh` with these --index-graph flags, or name another --index"
            )
        if self._declared not in (None, state.survey.declared):
            raise InputError(
                f"the index in {self.index_directory} was built for another default graph; "
                f"run `xreconrank refresh` with --endpoint-default-graph {self._declared}"
            )
        if state.survey.engine == "virtuoso":
            self._endpoint.is_virtuoso = self._updates.is_virtuoso = True
        if state.endpoint != self._endpoint.address.shown:
            log.warning("The index in %s was built from %s", self.index_directory, state.endpoint)
        self._opened = True
        if self.writable and self._indexes.unread:
            # Whoever holds the lock is reading it back already; and a failure leaves it for the next write.
            with suppress(EndpointError), self._indexes.writing(0):
                Indexer(self._indexes, self._indexing, self._progress).catch_up()

    @contextmanager
    def snapshot(self) -> Iterator[Index]:
        """The current indexes. The endpoint may have moved on, which is why answers are confirmed."""
        yield self._state().index

    def select(self, query: str, graphs: Sequence[str] = ()) -> list[QuerySolution]:
        return [
            row
            for text, form in self._union().own(query, graphs)
            for row in self._serving.stream(text, solutions, form, whole=True)
        ]

    def _union(self) -> DefaultUnion:
        state = self._state()
        known = self._unions[:]
        if not known or known[0].state is not state:
            known = self._unions[:] = [DefaultUnion(self._serving, state)]
        return known[0]

    def with_parameters(self, parameters: Form) -> Store:
        if not parameters:
            return self
        passing.check_parameters(parameters, self._allowed)
        store = copy.copy(self)
        store._parameters = parameters
        return store

    def query(
        self,
        query: str,
        *,
        results_type: str,
        graph_type: str,
        dataset: Dataset | None = None,
        base: str | None = None,
    ) -> Reply:
        tokens = checked_tokens(query, self.limits, base)
        accept = {
            "SELECT": results_type,
            "ASK": results_type,
            "": f"{results_type}, {graph_type}, */*;q=0.1",
        }.get(passing.query_form(tokens, vendor_syntax=self.passes_through), graph_type)
        request = Submission(query, passing.dataset_form(dataset))
        if self.union and not dataset:
            request = self._union().query(query, tokens, base)
        text = passing.with_base(request.text, tokens, base)
        return passing.pass_on(self._serving, [("query", text), *request.form, *self._parameters], accept)

    def may_cut(self, triples: int) -> bool:
        """Virtuoso has one limit for rows and triples, but reports reaching it only for a SELECT."""
        if not (triples and self._endpoint.is_virtuoso):
            return False
        query = f"SELECT (1 AS ?row) WHERE {{ ?s ?p ?o . ?a ?b ?c }} LIMIT {triples}"
        reply = passing.pass_on(self._serving, [("query", query)], "text/csv")
        b"".join(reply.body)
        return "X-SPARQL-MaxRows" in reply.headers

    def has_graph(self, graph: str | None) -> bool:
        if graph is None:
            return True
        query = f"SELECT ?s WHERE {{ GRAPH {graph_node(graph)} {{ ?s ?p ?o }} }} LIMIT 1"
        return (not self._indexes.built or self._state().survey.has_graphs) and bool(
            self._serving.rows(query)
        )

    def read_graph(self, graph: str | None, media_type: str) -> Reply:
        """The whole graph, even where the endpoint would cut a CONSTRUCT."""
        if graph is not None:
            graph_node(graph)
        survey = dataclasses.replace(self._state().survey, chosen=(), left_out=())
        return passing.whole_graph(self._serving, survey, graph, media_type)

    def dump(self, stream: BinaryIO) -> None:
        survey = Survey.take(self._indexing, self._chosen, self._declared or self._indexes.choices()[1])
        survey.check_counts(self._indexing)
        with scratch_folder() as scratch:
            crawl = Crawl(self._indexing, survey, scratch, self._progress, keep_case=True)
            crawl.write(survey.areas(), stream)

    def update(self, update: str, *, dataset: Dataset | None = None, base: str | None = None) -> None:
        self.check_writable()
        update = passing.with_base(update, checked_tokens(update, self.limits, base), base)
        tokens = checked_tokens(update, self.limits)
        request = Submission(
            update, passing.dataset_form(dataset, "using-graph-uri", "using-named-graph-uri")
        )
        reading = passing.dataset_form(dataset)
        if self.union and not dataset and any(token.keyword == "WHERE" for token in tokens):
            request = self._union().update(update, tokens)
            tokens = tokens if request.text == update else list(tokenize(request.text))
            reading = OXIGRAPH_UNION if request.form else ()

        def touched() -> Footprint:
            if any(name.startswith("$") for name, _ in self._parameters):  # They may stand for any term.
                return EVERYTHING
            return footprint(request.text, tokens, self._serving, [*reading, *self._parameters])

        form = [("update", request.text), *request.form, *self._parameters]
        self._write(form, touched, self.limits.query_seconds)

    def load(
        self, sources: Sources, options: ReadOptions | None = None, progress: Progress | None = None
    ) -> Staged:
        self.check_writable()
        return self._insert(sources, options or ReadOptions(limits=self.limits), progress, [], NOTHING)

    def write_graph(
        self, graph: str | None, sources: Sources, options: ReadOptions, *, replace: bool
    ) -> bool:
        self.check_writable()
        is_new = not self.has_graph(graph)
        clear = "CLEAR DEFAULT" if graph is None else f"DROP SILENT GRAPH {graph_node(graph)}"
        before, touched = ([clear], Footprint([graph])) if replace else ([], NOTHING)
        self._insert(sources, dataclasses.replace(options, graph=graph), None, before, touched, only=[graph])
        return is_new

    def _insert(
        self,
        sources: Sources,
        options: ReadOptions,
        progress: Progress | None,
        before: list[str],
        touched: Footprint,
        only: Sequence[str | None] | None = None,
    ) -> Staged:
        with staged_file(sources, options, progress) as staged:
            operations, inserted = insertion(staged.path)
        if only is not None and set(inserted.graphs or ()) - set(only):
            raise InputError("the data names other graphs than the one that it is written to")
        if before or operations:
            form = [("update", " ;\n".join(before + operations))]
            self._write(form, lambda: touched | inserted, self._indexing.seconds)
        return staged

    def _write(self, form: Form, touched: Callable[[], Footprint], seconds: float) -> None:
        indexes = self._indexes
        indexer = Indexer(indexes, self._indexing)
        with indexes.writing(self.limits.query_seconds):
            indexer.forget_replies()
            if not indexes.built:
                passing.send_update(self._updates, form, seconds)
                return
            # Recorded before sending, so that after a crash or a lost reply we still know what to read back.
            before = indexes.unread
            indexes.unread = touched() | (before or NOTHING)
            try:
                passing.send_update(self._updates, form, seconds)
            except RejectedUpdateError:
                indexes.unread = before
                raise
            try:
                indexer.catch_up()
            except StoreError as error:
                raise EndpointError(
                    f"the update was applied, but searches miss it until the next write or refresh: {error}"
                ) from error

    def close(self) -> None:
        self._endpoint.close()
        self._updates.close()


def _update_address(address: Address, update_url: str | None) -> Address:
    if update_url is None:
        return dataclasses.replace(
            address,
            shown=re.sub(r"(?<!/)/query$", "/update", address.shown),
            url=re.sub(r"^([^?]*[^/?])/query(?=$|\?)", r"\1/update", address.url),
        )
    given = Address.parse(update_url)
    if given.user is None and given.origin == address.origin:
        return dataclasses.replace(given, user=address.user, password=address.password)
    return given


def _cached(address: Address, graphs: Sequence[str]) -> Path:
    key = hashlib.sha256(repr((address.url, address.user, graphs)).encode()).hexdigest()[:16]
    return cache_folder() / f"endpoint-{key}"
