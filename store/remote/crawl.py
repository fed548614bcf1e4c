"""Reading all quads of an endpoint that cuts results, refuses deep pages and relabels blank nodes.

The quads are divided into parts that the endpoint has counted. A part is tried by one strategy after another,
and accepted only when its distinct rows are as many as its count.
"""

import logging
import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO

from pyoxigraph import Literal, NamedNode

from xreconrank.store.progress import Progress, quiet
from xreconrank.store.remote import patterns
from xreconrank.store.remote.errors import RefusedError
from xreconrank.store.remote.reader import Reader
from xreconrank.store.remote.spool import Spool, SpooledPage, distinct_rows
from xreconrank.store.remote.survey import Area, Survey, group_counts

log = logging.getLogger("xreconrank")

PAGE_ROWS = 50_000
# Beyond this an area is read predicate by predicate, which keeps offsets short.
LARGEST_WHOLE = 200_000
_DEEPEST_TREE = 8
_RECOUNTS = 3
_BLANK_NODE = re.compile(rb"_:b[0-9a-f]{24}")

# Reads a part, given its count.
_Strategy = Callable[[int], Iterator[SpooledPage]]


class Crawl:
    """One pass over an endpoint. `directory` keeps the replies, for a later pass to resume from.

    Language tags are put in lower case, as an index holds them, unless `keep_case`.
    """

    def __init__(
        self,
        reader: Reader,
        survey: Survey,
        directory: Path,
        progress: Progress | None = None,
        *,
        keep_case: bool = False,
    ) -> None:
        self._reader, self._survey = reader, survey
        self._spool = Spool(directory, reader, keep_case)
        self._progress = progress or quiet
        self._longest = 0  # the most rows that a reply has had
        self._cut = False  # whether the endpoint has ever truncated a reply
        self._done = self._total = 0
        self._exact = False

    def write(self, areas: Sequence[Area], target: BinaryIO) -> int:
        """Write the areas' quads as N-Quads. Returns the number of invalid ones, which are left out."""
        self._progress("Counting", 0, None)
        sizes = [self._reader.count(area.pattern()) for area in areas]
        self._total = sum(sizes)
        areas, sizes = [area for area, size in zip(areas, sizes, strict=True) if size], [*filter(None, sizes)]
        if self._survey.engine == "virtuoso":
            self._exact = any(self._reader.rows(patterns.any_float(area)) for area in areas)
        blank = self._reader.count(patterns.with_blank_nodes(areas)) if areas else 0
        pages = self._blank_part(areas, blank) if blank else []
        for area, size in zip(areas, sizes, strict=True):
            for pattern, count in self._ground_parts(area, size, patterns.GROUND if blank else ""):
                strategies = [
                    partial(self._by_offset, pattern),
                    partial(self._by_hash, patterns.hashed(pattern)),
                ]
                pages += self._part(pattern, count, strategies)
        invalid = 0
        for page in pages:
            for line in page.lines():
                if line == b"\n":
                    invalid += 1
                else:
                    target.write(line)
        if invalid:
            log.warning(
                "%s quads of %s are left out: RDF does not allow their IRIs or language tags",
                *(f"{invalid:,}", self._reader.endpoint.name),
            )
        return invalid

    def _ground_parts(self, area: Area, size: int, condition: str) -> Iterator[tuple[str, int]]:
        whole = f"{area.pattern()} {condition}"
        if size <= LARGEST_WHOLE:
            yield whole, self._reader.count(whole) if condition else size
            return
        for predicate, count in sorted(group_counts(self._reader, whole, "p").items()):
            try:
                term = str(NamedNode(predicate))
            except ValueError:
                yield f"{whole} FILTER(STR(?p) = {Literal(predicate)})", count
            else:
                yield f"{area.pattern(term)} {condition} BIND({term} AS ?p)", count

    def _blank_part(self, areas: Sequence[Area], count: int) -> list[SpooledPage]:
        pattern = patterns.with_blank_nodes(areas)
        if self._keeps_labels(areas):
            strategies = [partial(self._by_offset, pattern), partial(self._by_hash, patterns.hashed(pattern))]
        else:
            strategies = [partial(self._at_once, pattern)]
        return self._part(pattern, count, [*strategies, partial(self._by_tree, areas)])

    def _keeps_labels(self, areas: Sequence[Area]) -> bool:
        """Whether a blank node has the same label when it comes second in a reply as when it comes first."""
        query = f"SELECT DISTINCT ?b WHERE {{ {patterns.blank_nodes(areas)} }}"
        try:
            both = self._reader.rows(f"{query} LIMIT 2")
            return len(both) == 2 and both[1:] == self._reader.rows(f"{query} LIMIT 1 OFFSET 1")
        except RefusedError:
            return False

    def _part(self, pattern: str, count: int, strategies: Sequence[_Strategy]) -> list[SpooledPage]:
        tried: list[SpooledPage] = []
        causes: list[str] = []
        for _ in range(_RECOUNTS):
            for strategy in strategies:
                pages: list[SpooledPage] = []
                rows = 0
                try:
                    for page in strategy(count):
                        pages.append(page)
                        tried.append(page)
                        rows += page.rows
                        self._progress(
                            "Reading the endpoint", min(self._done + rows, self._total), self._total
                        )
                    if (found := distinct_rows(pages)) == count:
                        self._done += count
                        return pages
                    causes.append(f"it gave {found:,}")
                except RefusedError as error:
                    causes.append(str(error))
                if (recount := self._reader.count(pattern)) != count:
                    causes.append("its data changed meanwhile")
                    count = recount
                    break
            else:
                break
        for page in tried:
            page.path.unlink(missing_ok=True)
        raise RefusedError(
            f"{self._reader.endpoint.name} counts {count:,} quads in a part of its data that cannot be read "
            f"in full ({'; '.join(dict.fromkeys(causes))}). Build the index from a dump instead (--from-dump)"
        )

    def _fetch(
        self, pattern: str, count: int, due: int, window: str = "", own_labels: bool = False
    ) -> SpooledPage:
        """One reply that should have `due` rows, of a part with `count` quads."""
        query = patterns.select_quads(pattern, exact=self._exact) + window
        page = self._spool.fetch(query, count, own_labels=own_labels)
        self._longest = max(self._longest, page.rows)
        self._cut |= 0 < page.rows < due
        return page

    @property
    def _most_rows(self) -> int:
        return self._longest if self._cut else PAGE_ROWS

    def _by_offset(self, pattern: str, count: int) -> Iterator[SpooledPage]:
        """Pages in the endpoint's own order: sorting is slow, and refused past a limit."""
        offset = 0
        while offset < count:
            window = f" LIMIT {PAGE_ROWS} OFFSET {offset}" if offset else f" LIMIT {PAGE_ROWS}"
            page = self._fetch(pattern, count, min(count - offset, PAGE_ROWS), window)
            if not page.rows:
                return
            offset += page.rows
            yield page

    def _at_once(self, pattern: str, count: int) -> Iterator[SpooledPage]:
        yield self._fetch(pattern, count, count, own_labels=True)

    def _by_hash(
        self, within: Callable[[range], str], count: int, *, own_labels: bool = False
    ) -> Iterator[SpooledPage]:
        """Ranges of a hash, narrowed until each fits in one reply. It needs no order and no offset."""
        pending = [(patterns.HASHES, count)]
        while pending:
            hashes, size = pending.pop()
            if size <= self._most_rows:
                page = self._fetch(within(hashes), count, size, own_labels=own_labels)
                # A reply that is shorter than an earlier one was not truncated, so a narrower range would not
                # bring the missing rows.
                if page.rows >= size or page.rows < max(self._longest, 1):
                    yield page
                    continue
            if len(hashes) == 1:
                raise RefusedError(
                    f"{size:,} quads that belong together exceed its {self._most_rows:,} rows per reply"
                )
            step = math.ceil(len(hashes) / math.ceil(1.25 * size / self._most_rows))
            for start in range(0, len(hashes), step):
                narrower = hashes[start : start + step]
                if inside := self._reader.count(within(narrower)):
                    pending.append((narrower, inside))

    def _by_tree(self, areas: Sequence[Area], count: int) -> Iterator[SpooledPage]:
        """Read each resource's blank nodes in one reply, so that their labels need not be stable."""
        for depth in range(1, _DEEPEST_TREE + 1):
            within = partial(patterns.trees, areas, depth)
            if self._reader.count(within(patterns.HASHES)) == count:
                break
        else:
            raise RefusedError(f"its blank nodes form cycles, or chains of more than {_DEEPEST_TREE}")
        nodes = 0
        for page in self._by_hash(within, count, own_labels=True):
            nodes += len({label for line in page.lines() for label in _BLANK_NODE.findall(line)})
            yield page
        if nodes != self._reader.count(patterns.blank_nodes(areas), "DISTINCT ?b"):
            raise RefusedError("it relabels blank nodes in each reply, and some are shared between resources")
