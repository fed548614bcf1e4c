"""The index holds exactly the endpoint's quads, whatever its habits; or it is not built."""

import io
import json

import pyoxigraph
import pytest

from tests.backends import indexed_quads, shape
from xreconrank.store.errors import DamagedIndexError, InputError
from xreconrank.store.remote import EndpointError, RemoteStore, crawl
from xreconrank.store.remote.results import read_rows

pytestmark = pytest.mark.slow

GROUND = "".join(
    f':g{i % 3} {{ :s{i} a :C ; :p{i % 4} :s{i // 2} ; :name "é \\"{i}\\"\\n"@el }}' for i in range(40)
)
UNNAMED = ":s1 :age 7 . :alone :p0 :s2 ."
TREES = "".join(f":g0 {{ :s{i} :had [ a :Count ; :of [ :year {i} ] ; :list (1 {i}) ] }}" for i in range(12))
DATA = GROUND + UNNAMED + TREES + ':s3 :had [ :name "unnamed" ] . :g1 { [] :about :s1 }'


@pytest.mark.parametrize(
    "habits",
    [
        {},
        {"union": True},
        {"max_rows": 25},
        {"max_rows": 25, "shuffle": True},
        {"max_rows": 25, "max_offset": 30},
        {"relabel": True},
        {"relabel": True, "max_rows": 50, "max_offset": 0, "union": True},
    ],
    ids=str,
)
def test_the_index_is_the_data(remote, habits):
    mock, store = remote(DATA, **habits)
    assert shape(indexed_quads(store)) == shape(mock.store)


def test_blank_nodes_that_nothing_points_to_are_divided_by_their_content(remote):
    data = "".join(f"[] a :Border ; :of :s{i}, :s{i + 1} ; :length [ :km {i} ] ." for i in range(20))
    mock, store = remote(data, relabel=True, max_rows=40)
    assert shape(indexed_quads(store)) == shape(mock.store)


def test_a_large_area_is_read_by_predicate(remote, monkeypatch):
    monkeypatch.setattr(crawl, "LARGEST_WHOLE", 10)
    mock, store = remote(GROUND + ":g0 { :s1 :had [] }", max_rows=5)
    assert shape(indexed_quads(store)) == shape(mock.store)
    assert any("?s <urn:x:name> ?o" in query for query in mock.requests)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("".join(f":s{i} :knows _:shared ." for i in range(30)), "shared between resources"),
        (TREES + "_:a :p _:b . _:b :p _:a .", "cycles"),
        ("".join(f":s :had [ :n {i} ] ." for i in range(30)), "belong together"),
    ],
    ids=["shared", "cycle", "large"],
)
def test_blank_nodes_that_cannot_be_told_apart_are_an_error(remote, monkeypatch, data, cause):
    monkeypatch.setattr(crawl, "_DEEPEST_TREE", 3)
    _, store = remote(data, relabel=True, max_rows=20)
    with pytest.raises(EndpointError, match=f"{cause}.*--from-dump"):
        store.refresh()
    assert not (store.index_directory / "current.json").exists()


def test_an_endpoint_that_withholds_a_row_is_an_error_and_the_old_index_stays(remote):
    mock, store = remote(GROUND)
    assert store.refresh() == 120

    def withhold(body):
        result = json.loads(body)
        result["results"]["bindings"] = [
            row for row in result["results"]["bindings"] if "urn:x:s39" not in str(row)
        ]
        return json.dumps(result).encode()

    mock.rewrite = withhold
    with pytest.raises(EndpointError, match="counts 120 quads"):
        store.refresh()
    assert shape(indexed_quads(store)) == shape(mock.store)


def test_data_that_changes_during_the_crawl_is_read_again(remote):
    mock, store = remote(GROUND, max_rows=50)

    def change(_, query):
        if "OFFSET 50" in query:
            mock.before = None
            mock.store.update("DELETE WHERE { GRAPH ?g { <urn:x:s39> ?p ?o } }")

    mock.before = change
    assert shape(indexed_quads(store)) == shape(mock.store)


def test_an_interrupted_crawl_resumes(remote, pauses):
    mock, store = remote(GROUND, max_rows=25)
    mock.before = lambda handler, query: "OFFSET 75" in query and handler.reply(503)
    with pytest.raises(EndpointError, match="status 503"):
        store.refresh()
    mock.before, mock.requests = None, []
    assert shape(indexed_quads(store)) == shape(mock.store)
    assert [query.rpartition(" ")[2] for query in mock.requests if "LIMIT 50000" in query] == ["75", "100"]


def test_invalid_iris_are_left_out_with_a_warning(remote, caplog):
    mock, store = remote(':a :name "a" . :bad :name "b" .')
    mock.rewrite = lambda body: body.replace(b"urn:x:bad", b"not an IRI")
    assert store.refresh() == 1
    assert "1 quads" in caplog.text


def test_progress_ends_at_the_count(remote):
    seen = []
    remote(GROUND, max_rows=50)[1].refresh(lambda *report: seen.append(report))
    assert [report[1:] for report in seen if report[0] == "Reading the endpoint"] == [
        (50, 120),
        (100, 120),
        (120, 120),
    ]


def test_chosen_graphs_last_through_a_refresh(remote):
    mock, store = remote(DATA, {"graphs_to_index": ["urn:x:g1", "urn:x:g2"]})
    expected = shape(quad for quad in mock.store if str(quad.graph_name) in ("<urn:x:g1>", "<urn:x:g2>"))
    assert shape(indexed_quads(store)) == expected
    with RemoteStore(mock.url, index=store.index_directory) as again:
        again.refresh()
        assert shape(indexed_quads(again)) == expected
        assert not again.select("SELECT * { <urn:x:s0> a ?class }")
    with pytest.raises(InputError, match="other graphs"):
        indexed_quads(RemoteStore(mock.url, index=store.index_directory, graphs_to_index=["urn:x:g0"]))


def test_a_mistyped_graph_is_an_error(remote):
    with pytest.raises(InputError, match="no graph <urn:x:typo>"):
        remote(GROUND, {"graphs_to_index": ["urn:x:typo"]})[1].refresh()


def test_a_dump_stands_in_for_the_crawl_if_the_counts_agree(remote, tmp_path):
    dump = tmp_path / "dump.nq"
    mock, store = remote(DATA, {"from_dump": dump})
    mock.store.dump(dump, pyoxigraph.RdfFormat.N_QUADS)
    assert shape(indexed_quads(store)) == shape(mock.store)
    assert not any("SELECT ?s ?p ?o ?g" in query for query in mock.requests)
    size = len(mock.store)
    mock.store.update("INSERT DATA { <urn:x:new> <urn:x:p> 1 }")
    with pytest.raises(InputError, match=f"dump holds {size} quads, but .* {size + 1}"):
        store.refresh()
    with RemoteStore(mock.url, index=store.index_directory, from_dump=[dump], trust_dump=True) as trusting:
        assert trusting.refresh() == size


def test_a_dump_of_triples_goes_into_the_chosen_graph(remote, tmp_path):
    (tmp_path / "dump.nt").write_text('<urn:x:a> <urn:x:name> "a" .')
    settings = {"from_dump": tmp_path / "dump.nt", "graphs_to_index": "urn:x:g"}
    mock, store = remote(':g { :a :name "a" }', settings)
    assert indexed_quads(store) == list(mock.store)


def test_dump_writes_every_quad_without_an_index(remote):
    mock, store = remote(DATA, max_rows=60)
    store.dump(stream := io.BytesIO())
    assert shape(pyoxigraph.parse(stream.getvalue(), pyoxigraph.RdfFormat.N_QUADS)) == shape(mock.store)
    assert not store.index_directory.exists()


@pytest.mark.parametrize(
    "damage", ["current.json", "generation-*/index/nodes.bytes.npy", "generation-*/changes"]
)
def test_a_damaged_index_says_how_to_mend_it(remote, damage):
    mock, store = remote(UNNAMED)
    store.refresh()
    next(store.index_directory.glob(damage)).write_text("[]\n")
    with RemoteStore(mock.url, index=store.index_directory) as again:
        with pytest.raises(DamagedIndexError, match="xreconrank refresh"):
            indexed_quads(again)
        assert again.refresh() == 2


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_rows_are_read_however_the_reply_is_divided(size):
    rows = [{"bindings": {"type": "literal", "value": f'"bindings": [ ]}} Αθήνα {i}'}} for i in range(5)]
    body = json.dumps(
        {"head": {"vars": ["bindings"]}, "results": {"bindings": rows}}, ensure_ascii=False
    ).encode()
    chunks = [body[start : start + size] for start in range(0, len(body), size)]
    assert list(read_rows(chunks)) == rows
    with pytest.raises(ValueError, match="ends early"):
        list(read_rows([body[:-4]]))
