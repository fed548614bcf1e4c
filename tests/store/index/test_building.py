"""A build, in memory and through DuckDB, against sets and `sorted` over the parsed quads."""

import os
import random
import signal
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Store, Triple, serialize

from xreconrank.store import StoreError, open_store
from xreconrank.store.index import Index, build_index, documents, strings, text
from xreconrank.store.index.building import blocks, sorting, tables, terms
from xreconrank.store.index.layout import TABLES
from xreconrank.store.index.vocabulary import RDF_TYPE, RDFS, XSD

TEXTS = [
    "",
    " ",
    "a",
    "a b",
    "a\0",
    "a\0b",
    "é",
    "\uffff",
    "😀",
    '" .',
    "a <urn:g> .",
    "\\",
    "\n",
    "<<",
    ")>>",
]
TEXTS += ["x" * size + end for size in (156, 157, 158, 159, 160, 3000) for end in ("", "!", "é", "é!")]
NUMBERS = [("1", "integer"), ("01", "int"), ("+1", "integer"), ("1.50", "decimal"), ("x", "integer")]
# Runs in a process of its own, where no file may pass the given size.
LIMITED = """
import resource, sys
from xreconrank.store.index.building import sorting
sorting._IN_MEMORY_BYTES, sorting._DUCKDB_BYTES = 0, 30_000_000
resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
try:
    for _ in sorting.sorted_pairs(sorting.Path(sys.argv[1])):
        pass
except OSError as error:
    print(error)
"""
KILLED = """
import os, signal, sys
from xreconrank.store import open_store
from xreconrank.store.index.building import tables
store = open_store(sys.argv[1], create=True)
tables.sorted_pairs = lambda _: os.kill(os.getpid(), signal.SIGKILL)
store.load([sys.argv[2]])
"""


def odd_quads(seed):
    rng = random.Random(seed)
    iris = [NamedNode(f"urn:{name}") for name in ("a", "a:b", "a!", "é", "😀", "\ufb01", "z" * 2000)]
    nodes = [*iris, BlankNode("b"), BlankNode("b1")]
    literals = [Literal(value, language=language) for value in TEXTS for language in (None, "en")]
    literals += [Literal(value, datatype=NamedNode(XSD + kind)) for value, kind in NUMBERS]
    triples = [Triple(iris[0], iris[1], term) for term in (nodes[0], nodes[-1], Literal("a b"))]
    triples.append(Triple(iris[0], iris[1], triples[0]))
    predicates = [*iris[:2], NamedNode(RDF_TYPE), NamedNode(RDFS + "label")]
    quads = [
        Quad(rng.choice(nodes), rng.choice(predicates), term, graph)
        for term in nodes * 3 + literals + triples
        for graph in (DefaultGraph(), rng.choice(nodes))
    ]
    return rng.sample(quads * 2, 2 * len(quads))


def name(node):
    return node.value if isinstance(node, NamedNode) else str(node)


def expected(quads):
    """The dictionaries and the tables, as `layout` defines them."""
    nodes = sorted({name(t) for quad in quads for t in quad if isinstance(t, NamedNode | BlankNode)})
    literals = sorted({str(quad.object) for quad in quads if isinstance(quad.object, Literal)})
    rows = {table: set() for table in TABLES}
    for quad in quads:
        s, p = nodes.index(name(quad.subject)), nodes.index(name(quad.predicate))
        g = -1 if quad.graph_name == DefaultGraph() else nodes.index(name(quad.graph_name))
        if isinstance(quad.object, Triple):
            continue
        if isinstance(quad.object, Literal):
            o = literals.index(str(quad.object))
            entries = [("values", s, p, o), ("holders", o, s, p), ("uses", p, s, ~o)]
        elif quad.predicate.value == RDF_TYPE:
            o = nodes.index(name(quad.object))
            entries = [("types", s, o, p), ("members", o, s, p)]
        else:
            o = nodes.index(name(quad.object))
            entries = [("links", s, o, 2 * p), ("links", o, s, 2 * p + 1), ("uses", p, s, o)]
        for table, *entry in entries:
            rows[table].add((*entry, g))
    return nodes, literals, {table: sorted(entries) for table, entries in rows.items()}


def found(index):
    def entries(table):
        keys, rows = table.entries()
        return [(key, *row) for key, row in zip(keys.tolist(), rows.tolist(), strict=True)]

    nodes, literals = ([names[at] for at in range(len(names))] for names in (index.nodes, index.literals))
    return nodes, literals, {table: entries(getattr(index, table)) for table in TABLES}


@pytest.fixture(params=["whole", "in blocks", "DuckDB"])
def way(request, monkeypatch):
    """Shrinks every limit, so that a few quads take the path of many millions."""
    if request.param != "whole":
        for module in (blocks, sorting, tables):
            monkeypatch.setattr(module, "BLOCK_ROWS", 7)
        monkeypatch.setattr(terms, "_BLOCK_BYTES", 200)
        monkeypatch.setattr(terms, "_RECENT_BYTES", 3000)
        monkeypatch.setattr(sorting, "_BLOCK_BYTES", 500)
        monkeypatch.setattr(sorting, "_BLOCK_LINES", 5)
        monkeypatch.setattr(strings, "_BLOCK_STRINGS", 3)
        monkeypatch.setattr(documents, "_BLOCK_ROWS", 3)
        monkeypatch.setattr(text, "_BURST_SIZE", 100)
        monkeypatch.setattr(text, "_MOST_QUEUED", 50_000)
    if request.param == "DuckDB":
        monkeypatch.setattr(sorting, "_IN_MEMORY_BYTES", -1)


@pytest.mark.usefixtures("way")
@pytest.mark.parametrize("normalise", [False, True])
@pytest.mark.parametrize("quads", [odd_quads(1), odd_quads(2)[:1], []], ids=["odd", "one", "none"])
def test_a_build_holds_the_sorted_distinct_terms_and_entries(quads, normalise, tmp_path):
    serialize(quads, tmp_path / "data.nq", RdfFormat.N_QUADS)
    build_index(tmp_path / "data.nq", folder := tmp_path / "it's [an] index*", normalise=normalise)
    (stored := Store()).extend(quads)
    index = Index.open(folder)
    assert found(index) == expected(list(stored) if normalise else quads)
    assert {path.name for path in folder.iterdir() if path.suffix != ".npy"} == {"index.json", "text"}
    for path in folder.glob("*.npy"):
        np.save(tmp_path / "again.npy", np.load(path))
        assert path.read_bytes() == (tmp_path / "again.npy").read_bytes()


@pytest.mark.usefixtures("way")
def test_each_literal_and_each_unnamed_resource_is_found_by_its_words(tmp_path):
    lines = [f'<urn:thing_{n}> <{RDFS}{"comment" if n % 3 else "label"}> "text {n}" .\n' for n in range(40)]
    (tmp_path / "data.nq").write_text("".join(lines))
    build_index(tmp_path / "data.nq", tmp_path / "index")
    index = Index.open(tmp_path / "index")

    def ids(word):
        return [(hit & text.DOCUMENT_MASK) >> 1 for hit in index.text.hits(text.phrase([word]), 100)]

    assert sorted(index.nodes[at] for at in ids("thing")) == sorted(
        f"urn:thing_{n}" for n in range(40) if n % 3
    )
    assert sorted(index.value(at).text for at in ids("text")) == sorted(f"text {n}" for n in range(40))


@pytest.mark.parametrize(
    "line", ["\n", "<urn:s> <urn:p> .\n", "<urn:s> <urn:p> <urn:o> .", "a b c d\n", "a b c d.\n"]
)
def test_other_lines_than_oxigraph_writes_are_refused(line, tmp_path):
    (tmp_path / "data.nq").write_text("<urn:s> <urn:p> <urn:o> .\n" + line)
    with pytest.raises(StoreError, match="not N-Quads"):
        build_index(tmp_path / "data.nq", tmp_path / "index")
    assert not list((tmp_path / "index").iterdir())


def test_a_small_build_does_not_import_duckdb(tmp_path):
    (tmp_path / "data.nq").write_text("<urn:s> <urn:p> <urn:o> .\n")
    code = "import sys, xreconrank; xreconrank.open_store(data='data.nq'); print('duckdb' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == "False\n"


def test_a_sort_that_cannot_spill_raises_the_error_of_the_disk(tmp_path):
    np.random.default_rng(1).integers(0, 1 << 60, (3_000_000, 2)).tofile(path := tmp_path / "a.pairs")
    said = subprocess.check_output([sys.executable, "-c", LIMITED, path], text=True)
    assert "File too large" in said and str(tmp_path) in said


def test_a_load_whose_sort_fails_changes_nothing_and_leaves_nothing(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, os.strerror(28))

    serialize(odd_quads(1), tmp_path / "data.nq", RdfFormat.N_QUADS)
    with open_store(tmp_path / "store", create=True) as store:
        before = sorted((tmp_path / "store").iterdir())
        monkeypatch.setattr(tables, "sorted_pairs", full)
        with pytest.raises(StoreError, match=r"cannot write the store .*No space left"):
            store.load([tmp_path / "data.nq"])
        assert sorted((tmp_path / "store").iterdir()) == before
        assert not list(store.quads())


def test_the_next_writer_removes_what_a_killed_build_spilled(tmp_path):
    serialize(odd_quads(1), data := tmp_path / "data.nq", RdfFormat.N_QUADS)
    subprocess.run([sys.executable, "-c", KILLED, store := tmp_path / "store", data], check=False)
    assert list(store.glob("index-*/scratch-*/links.pairs"))
    open_store(store, writable=True).close()
    assert not list(store.rglob("scratch-*"))


def test_ctrl_c_during_a_sort_stays_a_keyboard_interrupt(tmp_path, request):
    # A process in the background starts with the signal ignored.
    request.addfinalizer(partial(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT)))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), sorting._duckdb(tmp_path / "a", 0) as database:
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        database.execute("SELECT sum(hash(range)) FROM range(100_000_000_000)").fetchall()


@pytest.mark.slow
def test_long_lines_that_exceed_duckdbs_memory_are_sorted(tmp_path):
    def line(number):
        return f"{number * 7919 % 250_000:06}{'é' * 500}".encode()

    with (path := tmp_path / "lines").open("wb") as file:
        file.writelines(line(number) + b"\n" for number in range(250_000))
    order = []
    for lines, numbers in sorting.sorted_lines(path):
        assert lines == list(map(line, numbers.tolist()))
        order += numbers.tolist()
    assert order == sorted(range(250_000), key=lambda number: number * 7919 % 250_000)
