"""What the rest of the product may expect of a store, on every back end."""

import io
import json
from concurrent.futures import ThreadPoolExecutor

import pyoxigraph
import pytest
from pyoxigraph import RdfFormat

from tests.backends import BACKENDS, backend, indexed_quads, shape
from xreconrank.rewriter import Engine
from xreconrank.store import Dataset, InputError, NotAllowedError, ReadOptions

JSON, TRIPLES = "application/sparql-results+json", "application/n-triples"
PREFIX = "PREFIX : <urn:x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "
PEOPLE, PLACES = "urn:x:people", "urn:x:places"
# In named graphs, since Virtuoso has no other.
DATA = f"""{PREFIX}
:people {{
  :ada a :Person ; :name "Ada Lovelace" ; :born "1815-12-10"^^xsd:date ; :livesIn :london ; :knows :bob .
  :bob a :Person ; :name "Bob \\"the\\" Builder\\n\\\\" ; :height 1.85 ; :ratio 1.23456789012e0 ;
    :address [ :street "Harbour Road" ; :in :Zürich ] .
  :london :name "London" .
}}
:places {{
  :london a :City ; :name "London", "Λονδίνο"@el, "倫敦"@zh ; :population 8799800 .
  :London :name "The other one" ; :note "{"long text " * 1000}end" .
  :Zürich a :City ; :name "Zürich" .
}}"""
NAMES = PREFIX + "SELECT DISTINCT ?name WHERE { ?s a :City ; :name ?name }"


def held(trig, update=""):
    """The oracle: what a plain Oxigraph holds after the same steps."""
    oracle = pyoxigraph.Store()
    oracle.load(trig, RdfFormat.TRIG)
    oracle.update(PREFIX + update)
    return shape(oracle)


@pytest.fixture(scope="module", params=BACKENDS)
def opened(request, tmp_path_factory):
    with backend(request.param, tmp_path_factory.mktemp(request.param)) as opened:
        yield opened


@pytest.fixture(scope="module")
def _open_store(opened):
    """One writable store for all tests, to be reopened where a test closes it."""
    stores = [opened(writable=True)]
    yield stores
    stores[0].close()


@pytest.fixture
def store(_open_store):
    (store,) = _open_store
    if indexed(store) != held(DATA):
        store.update(
            PREFIX + "DROP SILENT GRAPH :people ; DROP SILENT GRAPH :places ; DROP SILENT GRAPH :new"
        )
        store.load([io.BytesIO(DATA.encode())], ReadOptions(format="trig"))
    return store


def dumped(store):
    """Through Oxigraph, which writes each number one way: a database keeps it as it was loaded."""
    store.dump(stream := io.BytesIO())
    copy = pyoxigraph.Store()
    copy.load(stream.getvalue(), RdfFormat.N_QUADS)
    return shape(copy)


def indexed(store):
    """Likewise, since an index spells a number as its endpoint does."""
    copy = pyoxigraph.Store()
    copy.extend(quads := indexed_quads(store))
    assert len(copy) == len(quads)
    return shape(copy)


def body(store, query, results_type=JSON, **settings):
    reply = store.query(query, results_type=results_type, graph_type=TRIPLES, **settings)
    content = b"".join(reply.body)
    assert reply.status == 200, content
    return reply.media_type.partition(";")[0], content


def column(store, query, **settings):
    rows = json.loads(body(store, query, **settings)[1])["results"]["bindings"]
    return sorted(term["value"] for row in rows for term in row.values())


def answers(store, text, **options):
    return [set(answer.resources) for answer in Engine(store).search(text, **options).answers]


def turtle(text):
    return [io.BytesIO((PREFIX + text).encode())], ReadOptions(format="ttl")


def test_what_was_loaded_is_dumped_and_indexed(store, request):
    assert dumped(store) == indexed(store) == held(DATA)
    if not request.node.callspec.id.startswith("jena"):  # It ends a double with e0.
        assert shape(indexed_quads(store)) == held(DATA)


def test_select_joins_across_graphs_or_keeps_to_those_named(store):
    query = PREFIX + "SELECT ?who ?size ?none WHERE { ?who :livesIn ?city . ?city :population ?size }"
    (row,) = store.select(query)
    assert (row["who"].value, row["size"].value) == ("urn:x:ada", "8799800")
    assert row["none"] is None
    assert len(store.select(query, [PEOPLE, PLACES])) == 1
    assert store.select(query, [PEOPLE]) == []


def test_select_returns_blank_nodes(store):
    (row,) = store.select(PREFIX + "SELECT ?address WHERE { :bob :address ?address }")
    assert isinstance(row["address"], pyoxigraph.BlankNode)


def test_the_default_graph_is_the_union_unless_a_dataset_is_named(store):
    query = PREFIX + "SELECT DISTINCT ?name {} WHERE {{ :london :name ?name }}"
    assert column(store, query.format("")) == ["London", "Λονδίνο", "倫敦"]
    assert column(store, query.format("FROM :people")) == ["London"]
    assert column(store, query.format(""), dataset=Dataset([PEOPLE])) == ["London"]
    assert column(store, PREFIX + 'SELECT ?g { GRAPH ?g { :london :name "London" } }') == [PEOPLE, PLACES]


def test_each_form_of_query_has_its_media_type(store):
    assert json.loads(body(store, PREFIX + "ASK { :ada :knows :bob }")[1])["boolean"] is True
    for media_type in (JSON, "application/sparql-results+xml", "text/csv"):
        kind, content = body(store, NAMES, media_type)
        assert kind == media_type and b"London" in content
    kind, content = body(store, PREFIX + "CONSTRUCT { ?b :knownBy ?a } WHERE { ?a :knows ?b }")
    assert (kind, content.split()) == (TRIPLES, b"<urn:x:bob> <urn:x:knownBy> <urn:x:ada> .".split())


def test_relative_iris_are_resolved_against_the_base(store):
    assert column(store, "SELECT (STR(<b>) AS ?iri) {}", base="http://example.org/a") == [
        "http://example.org/b"
    ]


def test_a_mistyped_query_is_the_users_error(store):
    try:
        status = store.query("SELECT * { oops", results_type=JSON, graph_type=TRIPLES).status
    except InputError:
        status = 400
    assert status == 400


@pytest.mark.parametrize(
    "update",
    [
        'INSERT DATA { GRAPH :new { :cy :name "Çy"@tr ; :knows :ada } }',
        'DELETE DATA { GRAPH :places { :london :name "London" . :Zürich a :City } }',
        "DELETE { GRAPH :places { ?s :population ?n } } INSERT { GRAPH :places { ?s :population 9 } } "
        "WHERE { GRAPH :places { ?s :population ?n } }",
        'INSERT { GRAPH :people { ?s :address [ :street "Mill Lane" ] } } WHERE { GRAPH ?g { ?s :born ?d } }',
        "DELETE WHERE { GRAPH :people { :bob :address ?a . ?a ?p ?o } }",
        "CLEAR GRAPH :places",
    ],
)
def test_an_update_changes_data_and_index_alike(store, update):
    store.update(PREFIX + update)
    assert dumped(store) == indexed(store) == held(DATA, update) != held(DATA)


def test_a_mistyped_update_or_file_changes_nothing(store):
    with pytest.raises(InputError):
        store.update(PREFIX + "INSERT DATA { GRAPH :new { :a :b :c } } ; INSERT oops")
    with pytest.raises(InputError, match="line 2"):
        store.write_graph(PEOPLE, *turtle(":a :b :c .\n oops"), replace=True)
    assert dumped(store) == indexed(store) == held(DATA)


def test_a_graph_is_written_read_and_dropped(store):
    def content():
        return shape(
            pyoxigraph.parse(b"".join(store.read_graph("urn:x:new", TRIPLES).body), RdfFormat.N_TRIPLES)
        )

    assert not store.has_graph("urn:x:new")
    assert store.write_graph("urn:x:new", *turtle(":a :b 1 ."), replace=False)
    assert not store.write_graph("urn:x:new", *turtle(":a :b [ :c 2 ] ."), replace=False)
    assert content() == held(PREFIX + ":a :b 1, [ :c 2 ] .")
    assert not store.write_graph("urn:x:new", *turtle(":a :b 3 ."), replace=True)
    assert content() == held(PREFIX + ":a :b 3 .")
    assert indexed(store) == held(DATA + ":new { :a :b 3 }")
    assert store.drop_graph("urn:x:new") and not store.drop_graph("urn:x:new")
    assert indexed(store) == held(DATA)


def test_a_search_crosses_graphs_and_blank_nodes(store):
    assert answers(store, "lovelace λονδίνο")[0] == {"urn:x:ada", "urn:x:london"}
    assert answers(store, "lovelace λονδίνο", graphs=[PEOPLE]) == [{"urn:x:ada"}]
    assert {name[:2] if name.startswith("_:") else name for name in answers(store, "builder zurich")[0]} == {
        "urn:x:bob",
        "_:",
        "urn:x:Zürich",
    }


@pytest.mark.parametrize(
    ("text", "resource"),
    [
        ("1815-12-10", "ada"),
        ("1.85", "bob"),
        ("1.23456789012", "bob"),
        ("8799800", "london"),
        ("end", "London"),
    ],
)
def test_each_kind_of_literal_is_found_and_confirmed(store, text, resource):
    assert answers(store, text) == [{f"urn:x:{resource}"}]


def test_a_write_is_seen_by_the_next_search(store):
    assert answers(store, "grace") == []
    store.update(PREFIX + 'INSERT DATA { GRAPH :new { :g :name "Grace Hopper"^^xsd:string ; :knows :ada } }')
    assert answers(store, "grace lovelace")[0] == {"urn:x:g", "urn:x:ada"}
    store.update(PREFIX + "DELETE DATA { GRAPH :new { :g :knows :ada } }")
    assert {"urn:x:g", "urn:x:ada"} not in answers(store, "grace lovelace")


def test_threads_share_a_store(store):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: len(store.select(NAMES)), range(16)))
    assert found == [4] * 16


def test_a_write_lasts_and_a_read_only_store_refuses_others(store, opened, _open_store):
    update = "INSERT DATA { GRAPH :new { :a :b 1 } }"
    store.update(PREFIX + update)
    store.close()
    try:
        with opened() as reader:
            for write in (
                lambda: reader.update("CLEAR ALL"),
                lambda: reader.load(*turtle(":a :b 2 .")),
                lambda: reader.write_graph(PEOPLE, *turtle(""), replace=True),
                lambda: reader.drop_graph(PEOPLE),
            ):
                with pytest.raises(NotAllowedError):
                    write()
            assert dumped(reader) == indexed(reader) == held(DATA, update)
    finally:
        _open_store[0] = opened(writable=True)
