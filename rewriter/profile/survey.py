"""Statistics of each predicate, from an evenly spaced sample of its statements."""

import logging
import re
import uuid
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import orjson

from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import gather, lower_bound, rows_of
from xreconrank.store.index.literals import Value
from xreconrank.store.index.table import Table, TableArrays
from xreconrank.store.index.vocabulary import XSD

FORMAT = 1
_NAME = "profile.json"
_SAMPLE, _LITERALS_READ, _KEPT = 500, 24, 48
_DATE_TYPES = {XSD + name for name in ("date", "dateTime", "dateTimeStamp", "gYear", "gYearMonth")}
_NUMBER_TYPE = re.compile(
    re.escape(XSD) + r"(decimal|double|float|\w*([iI]nt(eger)?|[lL]ong|[sS]hort|[bB]yte))"
)
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Usage(NamedTuple):
    """How a predicate is used. Shares are of the sample.

    kind: `link`, `number`, `date`, `boolean` or `text`, whichever most values are.
    datatypes: those of its literals; "" stands for a string.
    distinct: the share of the objects that differ from all before them.
    per_subject: how many objects a subject has, on average.
    length, letters: the mean length of its texts, and the share of letters and spaces in them.
    chained: the share of its objects that are also its subjects, as in a hierarchy.
    parallel: the share of its links that another link doubles, by that link's code.
    """

    statements: int
    kind: str
    links: float
    datatypes: list[str]
    languages: list[str]
    distinct: float
    per_subject: float
    length: float
    letters: float
    chained: float
    parallel: dict[int, float]
    subjects: list[int]
    objects: list[int]
    subject_classes: dict[int, float]
    object_classes: dict[int, float]


def survey(index: Index) -> dict[int, Usage]:
    """The usage of each predicate: as saved with the index if nothing has changed, else counted now."""
    if not index.pending:
        # The file only saves time, so a missing, damaged or foreign one is passed over.
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = orjson.loads((index.directory / _NAME).read_bytes())
            if saved["format"] == FORMAT and saved["index"] == index.checksum:
                return {int(predicate): _read(fields) for predicate, fields in saved["usage"].items()}
    return {predicate: _usage(index, predicate) for predicate in keys_in_use(index, index.uses)}


def keys_in_use(index: Index, table: Table) -> list[int]:
    """In the order of their IRIs, so that ties fall the same way however the data was written."""
    return sorted(np.flatnonzero(table.counts(index.node_count)).tolist(), key=index.nodes.__getitem__)


def save_survey(index: Index, usage: dict[int, Usage]) -> None:
    """Keep the statistics of an index as built beside it."""
    if index.pending:
        return
    body = {"format": FORMAT, "index": index.checksum, "usage": {p: list(u) for p, u in usage.items()}}
    partial = index.directory / f".{_NAME}.{uuid.uuid4().hex}"
    try:
        partial.write_bytes(orjson.dumps(body, option=orjson.OPT_NON_STR_KEYS))
        partial.replace(index.directory / _NAME)
    except OSError as error:
        logging.getLogger(__name__).info("The profile is not saved in %s: %s", index.directory, error)
        with suppress(OSError):
            partial.unlink()


def kind_of(value: Value) -> str:
    """Numbers and dates count as such even when they are held as strings."""
    if value.datatype in _DATE_TYPES or _DATE.match(value.text):
        return "date"
    if is_number_type(value.datatype) or _NUMBER.fullmatch(value.text):
        return "number"
    return "boolean" if value.datatype == XSD + "boolean" else "text"


def is_number_type(datatype: str | None) -> bool:
    return bool(datatype and _NUMBER_TYPE.fullmatch(datatype))


def spaced(rows: Ints, most: int) -> Ints:
    """At most `most` of the rows, from all over them."""
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]


def _read(fields: list[object]) -> Usage:
    return Usage._make({int(k): v for k, v in f.items()} if isinstance(f, dict) else f for f in fields)


def _usage(index: Index, predicate: int) -> Usage:
    rows = rows_of(index.uses.arrays, predicate)
    sample = spaced(rows, _SAMPLE).astype(np.int64)
    subjects, objects = sample[:, 0].copy(), sample[:, 1].copy()
    links = sample[objects >= 0]
    targets = links[:, 1].copy()
    values = [index.value(~o) for o in spaced(objects[objects < 0], _LITERALS_READ).tolist()]
    kinds = Counter(map(kind_of, values))
    text = "".join(value.text[:200] for value in values)
    # A statement that several graphs hold counts once.
    pairs = {(s, o) for s, o, _ in rows[:_SAMPLE].tolist()}
    probes = spaced(links, _KEPT)
    doubled, chained = _doubled(index.links.arrays, probes, 2 * predicate)
    return Usage(
        statements=len(rows),
        kind="link" if 2 * len(links) >= len(sample) else kinds.most_common(1)[0][0],
        links=len(links) / len(sample),
        datatypes=sorted({value.datatype or "" for value in values}),
        languages=sorted({value.language for value in values if value.language}),
        distinct=len(set(objects.tolist())) / len({(s, o) for s, o, _ in sample.tolist()}),
        per_subject=len(pairs) / len({s for s, _ in pairs}),
        length=len(text) / max(len(values), 1),
        letters=(sum(map(str.isalpha, text)) + text.count(" ")) / max(len(text), 1),
        chained=chained / max(len(probes), 1),
        parallel={code: count / len(probes) for code, count in Counter(doubled.tolist()).items()},
        subjects=spaced(subjects, _KEPT).tolist(),
        objects=spaced(targets, _KEPT).tolist(),
        subject_classes=_classes(index, subjects),
        object_classes=_classes(index, targets),
    )


def _classes(index: Index, nodes: Ints) -> dict[int, float]:
    typed = {(at, kind) for at, kind, _, _ in gather(index.types.arrays, nodes, 20 * _SAMPLE).tolist()}
    return {kind: count / len(nodes) for kind, count in sorted(Counter(kind for _, kind in typed).items())}


@compiled
def _doubled(table: TableArrays, links: Ints, code: int) -> tuple[Ints, int]:
    """The codes of the other links between each pair, and how many of the objects have this link too."""
    found, count, chained = np.empty(8 * len(links), np.int64), 0, 0
    for position in range(len(links)):
        rows, last = rows_of(table, links[position, 0]), -1
        at = lower_bound(rows[:, 0], links[position, 1])
        while at < len(rows) and rows[at, 0] == links[position, 1] and count < len(found):
            if rows[at, 1] != code and rows[at, 1] != last:
                found[count] = last = rows[at, 1]
                count += 1
            at += 1
        for row in rows_of(table, links[position, 1])[:2000]:
            if row[1] == code:
                chained += 1
                break
    return found[:count], chained
