"""The indexes against the quads that they were built from."""

import random

import numpy as np
import pytest
from pyoxigraph import Literal, NamedNode, RdfFormat, serialize

from tests.rewriter.graphs import TYPE, name_of, random_quads
from xreconrank.store.errors import DamagedIndexError
from xreconrank.store.index import Index, build_index, text
from xreconrank.store.index.analysis import number_key, whole_key, words
from xreconrank.store.index.kernels import gather
from xreconrank.store.index.layout import TABLES
from xreconrank.store.index.literals import Value, read_literal
from xreconrank.store.index.stamp import FORMAT


def built(quads, folder):
    folder.mkdir()
    serialize(quads, folder / "data.nq", RdfFormat.N_QUADS)
    build_index(folder / "data.nq", folder / "index")
    return Index.open(folder / "index")


def statements(index):
    """The quads, as each table that holds them gives them back."""

    def name(node):
        return "DEFAULT" if node == -1 else index.nodes[node]

    def rows(table):
        keys, found = table.entries()
        return [(key, *row) for key, row in zip(keys.tolist(), found.tolist(), strict=True)]

    def value(literal):
        return index.value(literal).text

    links = [(s, c >> 1, o, g) if c % 2 == 0 else (o, c >> 1, s, g) for s, o, c, g in rows(index.links)]
    types = [(s, p, o, g) for s, o, p, g in rows(index.types)] + [
        (s, p, o, g) for o, s, p, g in rows(index.members)
    ]
    values = rows(index.values) + [(s, p, o, g) for o, s, p, g in rows(index.holders)]
    found = [tuple(map(name, quad)) for quad in links + types]
    return sorted(found + [(name(s), name(p), value(o), name(g)) for s, p, o, g in values])


def twice(quads):
    def text_of(term):
        return term.value if isinstance(term, Literal) else name_of(term)

    return sorted(2 * [tuple(map(text_of, quad)) for quad in set(quads)])


@pytest.mark.parametrize("seed", range(5))
def test_changes_give_what_a_build_gives_and_leave_older_snapshots_alone(seed, tmp_path):
    rng, pool = random.Random(seed), random_quads(seed, nodes=12, links=40, words=8, blanks=True)
    held = set(rng.sample(pool, len(pool) // 2))
    first = index = built(held, tmp_path / "first")
    before = twice(held)
    for _ in range(10):
        added, removed = rng.sample(pool, 5), rng.sample(pool, 5)
        index, held = index.changed(added, removed), held - set(removed) | set(added)
        assert statements(index) == twice(held)
    assert statements(first) == before
    for table in (getattr(index, name) for name in TABLES):
        keys = np.arange(index.node_count + len(index.literals))
        in_python = [[key, *row] for key in keys.tolist() for row in table.rows(key)]
        assert gather(table.arrays, keys, 10**6).tolist() == in_python
        assert table.counts(len(keys)).tolist() == [table.count(key) for key in keys.tolist()]
    for word in ("alpha", "garnet"):
        literals = ((hit & 0xFFFFFFFF) >> 1 for hit in index.text.hits(text.phrase([word]), 100))
        found = {index.value(literal).text for literal in literals if index.holders.count(literal)}
        assert found == {
            q.object.value for q in held if q.predicate != TYPE and word in q.object.value.split()
        }


@pytest.mark.parametrize("damage", ["remove", "flip", "format"])
def test_a_damaged_index_is_refused(damage, tmp_path):
    directory = built(random_quads(1), tmp_path / "data").directory
    rows, stamp = directory / "links.rows.npy", directory / "index.json"
    if damage == "remove":
        rows.unlink()
    elif damage == "flip":
        rows.write_bytes(rows.read_bytes()[:-1] + b"\x55")
    else:
        stamp.write_text(stamp.read_text().replace(f'"format": {FORMAT}', '"format": 99'))
    with pytest.raises(DamagedIndexError):
        Index.open(directory)


def test_an_index_opens_where_it_may_only_be_read(tmp_path, monkeypatch):
    directory = built(random_quads(1), tmp_path / "data").directory
    monkeypatch.setattr(text.os, "access", lambda *_: False)
    assert Index.open(directory).text.has("alpha", "words")
    modes = {path.stat().st_mode for path in (directory / "text").iterdir()}
    assert len(modes) == 1


@pytest.mark.parametrize("written", ['a "b" \\ c', "line\nbreak\t\x01", "", "é😀"])
def test_literals_come_back_as_they_went_in(written):
    assert read_literal(str(Literal(written, language="en"))) == Value(written, "en", None)
    assert read_literal(str(Literal(written, datatype=NamedNode("urn:x")))) == Value(written, None, "urn:x")


def test_spellings_of_one_thing_share_a_key():
    assert words("Łódź, Straße & İZMİR") == ["lodz", "strasse", "izmir"]
    assert whole_key(words("E-Mail")) == whole_key(words("email"))
    assert whole_key(words("1 5")) != whole_key(words("15"))
    assert number_key("1.50") == number_key("+15e-1") != number_key("15")
