"""Bringing the index into step with the endpoint: all of it, or what a write touched.

Every method is for the holder of the directory's lock.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from xreconrank.store.errors import InputError
from xreconrank.store.files import ReadOptions, stage
from xreconrank.store.files.disk import remove, scratch_folder
from xreconrank.store.files.nquads import split_lines
from xreconrank.store.index import Index
from xreconrank.store.progress import Progress
from xreconrank.store.remote import indexed
from xreconrank.store.remote.crawl import Crawl
from xreconrank.store.remote.directory import IndexDirectory, IndexState
from xreconrank.store.remote.errors import RefusedError
from xreconrank.store.remote.footprint import Footprint
from xreconrank.store.remote.reader import Reader
from xreconrank.store.remote.survey import Area, Survey

_SUBJECTS_A_QUERY = 500
_MOST_COMPARED = 50_000  # quads; past this, building anew is faster than recording a change


@dataclass(frozen=True)
class Indexer:
    directory: IndexDirectory
    reader: Reader
    progress: Progress | None = None

    def build(self, survey: Survey) -> None:
        """Index the endpoint anew. After a failure, the next call goes on where this one stopped."""
        for graph in survey.chosen:
            if not self.reader.rows(f"SELECT ?s WHERE {{ GRAPH <{graph}> {{ ?s ?p ?o }} }} LIMIT 1"):
                raise InputError(f"{self.reader.endpoint.name} has no graph <{graph}>, or it is empty")
        self._crawl(survey)

    def _crawl(self, survey: Survey) -> None:
        with self._scratch() as scratch:
            with (scratch / "quads.nq").open("wb") as file:
                Crawl(self.reader, survey, self._replies, self.progress).write(survey.areas(), file)
            with self.directory.generation(scratch / "quads.nq", {}, False, self.progress) as generation:
                self._finish(generation, survey)

    def build_from_dump(
        self, survey: Survey, dump: Sequence[str | Path], options: ReadOptions, *, trusted: bool
    ) -> None:
        with self._scratch() as scratch:
            staged = stage(
                dump, scratch / "dump.nq", replace(options, graph=self._home(survey)), self.progress
            )
            unindexed = _keep_covered(staged.path, scratch / "quads.nq", survey)
            staged.path.unlink()
            # These two engines hold numbers and dates by value, not as they were written.
            normalise = survey.engine in ("oxigraph", "virtuoso")
            with self.directory.generation(
                scratch / "quads.nq", staged.prefixes, normalise, self.progress
            ) as generation:
                if not trusted:
                    found = Index.open(generation / "index").built + unindexed
                    held = sum(self.reader.count(area.pattern()) for area in survey.areas())
                    if found != held:
                        raise InputError(
                            f"the dump holds {found:,} quads, but {self.reader.endpoint.name} holds "
                            f"{held:,}. Make a new dump, name the graphs that it covers (--index-graph), "
                            "or accept the difference (--trust-dump)"
                        )
                self._finish(generation, survey)

    def _home(self, survey: Survey) -> str | None:
        """The graph of a dump's triples that name none: the indexed one, if there is only one."""
        if survey.chosen:
            return survey.chosen[0] if len(survey.chosen) == 1 else None
        if survey.covers(None):
            return None
        graphs = self.reader.values(
            f"SELECT DISTINCT ?g WHERE {{ {survey.areas()[0].pattern()} }} LIMIT 2", "g"
        )
        return graphs[0] if len(graphs) == 1 else None

    def _finish(self, generation: Path, survey: Survey) -> None:
        self.directory.switch(generation, survey, self.reader.endpoint.address.shown)
        self.directory.unread = None
        self.forget_replies()

    def forget_replies(self) -> None:
        """After a write, an interrupted crawl cannot be resumed."""
        remove(self._replies)

    def catch_up(self) -> None:
        """Read back what the writes so far have touched."""
        if (footprint := self.directory.unread) is None:
            return
        state = self.directory.current()
        survey = state.survey
        is_refuted = survey.is_refuted(self.reader, _areas(survey, footprint))
        # Whether the default graph is the union can be tested only once there is a named graph.
        if is_refuted or (survey.union is None and survey.has_graphs):
            state = replace(state, survey=Survey.take(self.reader, survey.chosen, survey.declared))
            if state.survey != survey and not is_refuted:
                self.directory.switch(state.index.directory.parent, state.survey, state.endpoint)
        if is_refuted or not (self._by_subject(state, footprint) or self._by_graph(state, footprint)):
            self._crawl(state.survey)
        self.directory.unread = None
        if (state := self.directory.current()).index.outgrown:
            self._rebuild(state, indexed.lines(state.index, indexed.id_quads(state.index)))

    def _by_subject(self, state: IndexState, footprint: Footprint) -> bool:
        if (subjects := footprint.subjects) is None:
            return False
        areas = _areas(state.survey, footprint)
        try:
            new = {line for area in areas for line in self._read(state.survey, [area])}
        except RefusedError:
            return False
        old = set(indexed.subject_lines(state.index, subjects))
        (old_ground, old_blank), (new_ground, new_blank) = _split_blank(old), _split_blank(new)
        if old_blank != new_blank:
            return False
        self._record(old_ground, new_ground)
        return True

    def _by_graph(self, state: IndexState, footprint: Footprint) -> bool:
        graphs, index = footprint.graphs, state.index
        if graphs is None or (graphs := state.survey.stored_in(graphs)) is None:
            return False
        quads = indexed.id_quads(index)
        inside = indexed.in_graphs(index, quads, graphs)
        # A blank node that is read again may get a new label, which would separate it from its quads in other
        # graphs.
        blank = indexed.blank_nodes(index, quads[inside])
        if blank and blank & indexed.blank_nodes(index, quads[~inside]):
            return False
        areas = state.survey.areas(graphs)
        if max(inside.sum(), sum(self.reader.count(area.pattern()) for area in areas)) <= _MOST_COMPARED:
            self._record(set(indexed.lines(index, quads[inside])), set(self._read(state.survey, areas)))
        else:
            self._rebuild(state, indexed.lines(index, quads[~inside]), self._read(state.survey, areas))
        return True

    def _record(self, old: set[str], new: set[str]) -> None:
        if old != new:
            self.directory.append(sorted(new - old), sorted(old - new))

    def _rebuild(self, state: IndexState, *parts: Iterator[str]) -> None:
        with self._scratch() as scratch:
            with (scratch / "quads.nq").open("w", encoding="utf-8", newline="") as file:
                for part in parts:
                    file.writelines(part)
            with self.directory.generation(
                scratch / "quads.nq", state.index.prefixes, False, None
            ) as generation:
                self._finish(generation, state.survey)

    def _read(self, survey: Survey, areas: Sequence[Area]) -> Iterator[str]:
        with scratch_folder(self.directory.work) as scratch, (scratch / "quads.nq").open("w+b") as file:
            Crawl(self.reader, survey, scratch / "replies").write(areas, file)
            file.seek(0)
            yield from map(bytes.decode, file)

    @property
    def _replies(self) -> Path:
        return self.directory.work / "replies"

    def _scratch(self) -> AbstractContextManager[Path]:
        for left in self.directory.work.glob("scratch-*"):  # by a process that was killed
            remove(left)
        return scratch_folder(self.directory.work)


def _areas(survey: Survey, footprint: Footprint) -> list[Area]:
    """Where the quads are that a write may have changed."""
    if (subjects := footprint.subjects) is None:
        return survey.areas(footprint.graphs)
    return [
        replace(area, subjects=subjects[start : start + _SUBJECTS_A_QUERY])
        for start in range(0, len(subjects), _SUBJECTS_A_QUERY)
        for area in survey.areas()
    ]


def _split_blank(lines: set[str]) -> tuple[set[str], Counter[tuple[str, str, str]]]:
    """The lines without a blank object, and a count of the others that ignores the labels."""
    ground: set[str] = set()
    blank: Counter[tuple[str, str, str]] = Counter()
    for line in lines:
        [(subject, predicate, value, graph)] = split_lines(line)
        if value.startswith("_:"):
            blank[subject, predicate, graph] += 1
        else:
            ground.add(line)
    return ground, blank


def _keep_covered(dump: Path, target: Path, survey: Survey) -> int:
    """Copy the quads of the indexed graphs, and count those with a triple term, which no index holds."""
    left_out = {f"<{graph}>" for graph in survey.left_out}
    chosen = {f"<{graph}>" for graph in survey.chosen}
    unindexed = 0
    with (
        dump.open(encoding="utf-8", newline="\n") as source,
        target.open("w", encoding="utf-8", newline="") as file,
    ):
        for line in source:
            [(_, _, value, graph)] = split_lines(line)
            if not graph or (graph in chosen if chosen else graph not in left_out):
                file.write(line)
                unindexed += value.startswith("<<")
    return unindexed
