"""The `Store` interface over a directory's contents, its writer and its query processes."""

import dataclasses
import os
import shutil
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import pyoxigraph
from pyoxigraph import DefaultGraph, Quad, QuerySolution, QuerySolutions, RdfFormat

from xreconrank.store.base import Dataset, Reply, Store, graph_node
from xreconrank.store.embedded.contents import Contents
from xreconrank.store.embedded.directory import Directory
from xreconrank.store.embedded.pool import Pool
from xreconrank.store.embedded.replicas import Replicas
from xreconrank.store.embedded.writer import StoreWriter
from xreconrank.store.errors import InputError, StoreError
from xreconrank.store.files import ReadOptions, Sources, Staged, staged_file
from xreconrank.store.files.disk import scratch_folder
from xreconrank.store.files.nquads import read_quads
from xreconrank.store.index import Index
from xreconrank.store.limits import Limits
from xreconrank.store.progress import Progress, quiet
from xreconrank.store.sparql.changes import Changes, Draft, Mirror, Wipe
from xreconrank.store.workers.jobs import QueryJob, UpdateJob

_LEAST_FREE_BYTES = 1 << 20


class EmbeddedStore(Store):
    """Oxigraph and the indexes in a directory, or in a temporary one that `close` removes."""

    def __init__(
        self,
        directory: str | Path | None = None,
        *,
        writable: bool = False,
        union: bool = True,
        limits: Limits | None = None,
        progress: Progress | None = None,
        mirror: Mirror | None = None,
        initial: Staged | None = None,
    ) -> None:
        """A missing directory is made for a writer, with the quads of `initial`."""
        self.writable, self.union, self.limits = writable, union, limits or Limits()
        self._mirror, self._progress = mirror, progress or quiet
        held = ExitStack()
        self._finalizer = weakref.finalize(self, _release, held, os.getpid())
        self._path = Path(held.enter_context(scratch_folder()) if directory is None else directory).absolute()
        try:
            with self._failures("open"):
                if not writable and directory is None:
                    with ExitStack() as creating:
                        self._open(creating, initial, writable=True)
                self._open(held, initial, writable=writable)
        except BaseException:
            self._finalizer()
            raise
        self.directory = None if writable else self._path

    def _open(self, held: ExitStack, initial: Staged | None, *, writable: bool) -> None:
        directory = Directory(self._path, writable=writable)
        held.callback(directory.close)
        contents = self._contents = Contents(directory)
        held.callback(contents.close)
        writer = self._writer = StoreWriter(contents)
        held.callback(writer.close)
        with directory.turn():
            if state := directory.read():
                contents.open(state, writable=writable, progress=self._progress)
            else:
                directory.begin()
                nquads, prefixes = (initial.path, initial.prefixes) if initial else (Path(os.devnull), {})
                writer.reset(nquads, prefixes, lambda: None, self._progress)
        self._replicas = Replicas(contents, writable=writable)
        self._pool = Pool(self._replicas, self.limits)
        held.callback(self._pool.close)

    @property
    def mark(self) -> str | None:
        """What the mirror returned for the last write; None if another program has written since."""
        return self._contents.mark

    @contextmanager
    def snapshot(self) -> Iterator[Index]:
        with self._contents.gate.reading():
            self._check_open()
            yield self._contents.index

    def select(self, query: str, graphs: Sequence[str] = ()) -> list[QuerySolution]:
        named: Any = [graph_node(graph) for graph in dict.fromkeys(graphs)] or None
        with self._failures("read"), self._contents.gate.reading():
            rows = self._contents.database.query(
                query, use_default_graph_as_union=not named, default_graph=named, named_graphs=named
            )
            assert isinstance(rows, QuerySolutions)
            return list(rows)

    def query(
        self,
        query: str,
        *,
        results_type: str,
        graph_type: str,
        dataset: Dataset | None = None,
        base: str | None = None,
    ) -> Reply:
        return self._run(QueryJob(query, results_type, graph_type, dataset or Dataset(), base, self.union))

    def read_graph(self, graph: str | None, media_type: str) -> Reply:
        dataset = Dataset([] if graph is None else [graph])
        return self._run(QueryJob("CONSTRUCT WHERE { ?s ?p ?o }", "", media_type, dataset, None, False))

    def _run(self, job: QueryJob) -> Reply:
        with self._failures("read"):
            return self._pool.query(job)

    def has_graph(self, graph: str | None) -> bool:
        return graph is None or self._database().contains_named_graph(graph_node(graph))

    def quads(self) -> Iterator[Quad]:
        return self._database().quads_for_pattern(None, None, None, None)

    def dump(self, stream: BinaryIO) -> None:
        # From a copy, so that a slow reader of the stream holds up no write.
        with self._failures("read"):
            replica = self._replicas.make()
        try:
            pyoxigraph.Store.read_only(str(replica.folder)).dump(stream, RdfFormat.N_QUADS)
        finally:
            self._replicas.discard(replica)

    def warm_up(self) -> None:
        self.query("ASK {}", results_type="text/csv", graph_type="text/turtle")

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep other threads from writing."""
        self.check_writable()
        if self._contents.gate.is_reading:
            raise StoreError("a thread cannot write while it holds a snapshot")
        with self._writer.lock, self._failures("write"):
            self._writer.resume()
            try:
                yield
            except OSError:
                self._contents.has_failed = True
                raise

    def takes_writes(self) -> bool:
        if not self.writable or shutil.disk_usage(self._path).free < _LEAST_FREE_BYTES:
            return False
        if self._contents.has_failed:
            with suppress(StoreError), self.writing():
                pass
        return not self._contents.has_failed

    def update(self, update: str, *, dataset: Dataset | None = None, base: str | None = None) -> None:
        with self.writing():
            # A mirror needs the list of removed quads, so it cannot be given a `Wipe`.
            wipe_from = None if self._mirror else self._writer.most_small + 1
            effect = self._pool.effect(UpdateJob(update, dataset or Dataset(), base, self.union, wipe_from))
            if isinstance(effect, Wipe):
                self._writer.wipe(effect)
            else:
                self._writer.take(effect, self._mirror)

    def drop_graph(self, graph: str | None) -> bool:
        with self.writing():
            return super().drop_graph(graph)

    def load(
        self, sources: Sources, options: ReadOptions | None = None, progress: Progress | None = None
    ) -> Staged:
        options = options or ReadOptions(limits=self.limits)
        with self._staged(sources, options, progress) as staged, self.writing():
            self._writer.load(staged, self._mirror, progress or quiet)
        return staged

    def write_graph(
        self, graph: str | None, sources: Sources, options: ReadOptions, *, replace: bool
    ) -> bool:
        name = DefaultGraph() if graph is None else graph_node(graph)
        with self._staged(sources, dataclasses.replace(options, graph=graph), None) as staged:
            for quad in read_quads(staged.path):
                if quad.graph_name != name:
                    raise InputError(f"the data names another graph, {quad.graph_name}; send triples only")
            with self.writing():
                is_new = not self.has_graph(graph)
                self._writer.load(staged, self._mirror, quiet, [name] if replace or is_new else [])
        return is_new

    @contextmanager
    def _staged(self, sources: Sources, options: ReadOptions, progress: Progress | None) -> Iterator[Staged]:
        self.check_writable()
        with self._failures("write"), staged_file(sources, options, progress, self._path) as staged:
            yield staged

    def apply(self, changes: Changes, *, mark: str | None = None) -> None:
        """Follow a write that the mirror already has. Changes that make no difference are ignored."""
        with self.writing():
            draft = Draft(self._database())
            draft.include(changes)
            self._writer.commit(draft.changes(), lambda: mark)

    def reset(
        self,
        nquads: Path,
        *,
        prefixes: Mapping[str, str] | None = None,
        mark: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Replace everything by what the mirror already has, given as canonical N-Quads."""
        with self.writing():
            self._writer.reset(nquads, prefixes or {}, lambda: mark, progress or quiet)

    def close(self) -> None:
        try:
            self._finalizer()
        except OSError as error:
            raise StoreError(f"cannot close the store in {self._path}: {error}") from error

    def _database(self) -> pyoxigraph.Store:
        with self.snapshot():
            return self._contents.database

    def _check_open(self) -> None:
        if not self._finalizer.alive:
            raise StoreError("the store is closed")

    @contextmanager
    def _failures(self, action: str) -> Iterator[None]:
        """Oxigraph raises RuntimeError for damaged files."""
        self._check_open()
        try:
            yield
        except (OSError, RuntimeError) as error:
            raise StoreError(f"cannot {action} the store in {self._path}: {error}") from error


def _release(held: ExitStack, owner: int) -> None:
    # A forked child holds copies of things that its parent still uses.
    if os.getpid() == owner:
        held.close()
