"""The two promises of a release: programs written against it keep working, and its stores stay readable."""

import inspect
import json
import os
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from pkgutil import resolve_name

import pytest
from pyoxigraph import RdfFormat, parse

from tests.shared import shared
from xreconrank.middleware import create_app
from xreconrank.rewriter import Engine
from xreconrank.store import NotAllowedError, open_store
from xreconrank.store.index.ranks import saved_ranks

EX = "http://example.org/kept/"
LABEL = "http://www.w3.org/2000/01/rdf-schema#label"

# The parameters that may be passed by position, in their order. New ones may follow.
POSITIONAL = {
    "store:Dataset": "default named",
    "store:Limits": "max_request_bytes max_upload_bytes max_unpacked_bytes max_nesting query_seconds "
    "query_memory_bytes max_running_queries max_waiting_queries allowed_hosts",
    "store:Limits.allows": "url",
    "store:Limits.check_host": "url purpose",
    "store:ReadOptions": "format graph base encoding lenient limits",
    "store:Store.drop_graph": "graph",
    "store:Store.dump": "stream",
    "store:Store.has_graph": "graph",
    "store:Store.load": "sources options progress",
    "store:Store.query": "query",
    "store:Store.read_graph": "graph media_type",
    "store:Store.select": "query graphs",
    "store:Store.update": "update",
    "store:Store.write_graph": "graph sources options",
    "store:open_store": "location",
    "rewriter:Answer": "rank query size score resources matches links graphs summary parts",
    "rewriter:Engine": "source",
    "rewriter:Engine.describe": "resource",
    "rewriter:Engine.query": "sparql graphs",
    "rewriter:Engine.rank": "method",
    "rewriter:Engine.route": "origins destinations",
    "rewriter:Engine.search": "text",
    "rewriter:Engine.suggest": "text",
    "rewriter:Engine.text_matches": "query",
    "rewriter:Engine.translate": "text",
    "rewriter:Link": "subject predicate object graph",
    "rewriter:Match": "term resource predicate value kind language datatype cost why",
    "rewriter:Query": "rank sparql description",
    "rewriter:Result": "terms dropped truncated queries answers ignored notes labels types",
    "rewriter:Route": "resources links order origins destinations unreachable method cost labels prefixes",
    "rewriter:Route.to_rdf": "format",
    "rewriter:Term": "text matches searched readings",
    "rewriter.pagerank:compare_methods": "index",
    "middleware:Client": "url",
    "middleware:Client.query": "sparql graphs",
    "middleware:Client.route": "origins destinations",
    "middleware:Client.search": "text",
    "middleware:Client.translate": "text",
    "middleware:create_app": "source",
}

# What the released docs import, beyond the packages' `__all__`.
DOCUMENTED_IMPORTS = ["examples:DATASETS", "rewriter.pagerank:compare_methods", "middleware.cli:main"]

# For each request, the fields of its reply, and of the objects at a path in it.
JSON_FIELDS = {
    "/translate?q=heron+gullskerry": {
        "": "terms dropped ignored notes truncated queries answers labels types",
        "terms": "text matches searched readings",
        "queries": "rank sparql description",
        "answers": "rank query size score summary resources matches links graphs parts",
        "answers.matches": "term resource predicate value kind language datatype cost why",
        "answers.parts": "match_cost hub_cost variety_cost links_in links_out",
    },
    "/route?from=Northbay&to=Gullskerry": {
        "": "resources links order origins destinations unreachable method cost labels prefixes"
    },
    "/suggest?q=nor": {"suggestions": "text label kind resource type"},
    "/examples": {"": "examples"},
    f"/describe?resource={EX}north": {
        "": "resource label types properties",
        "types": "text resource",
        "properties": "predicate label incoming count values",
        "properties.values": "text resource language datatype",
    },
    "/sparql?q=heron+gullskerry": {
        "results.bindings": "rank size score summary node1 node2 match1 match2 sparql"
    },
    "/translate?q=heron&limit=0": {"": "error status"},
}


def released(name):
    return shared(name, "released")


def output_of(*arguments):
    return subprocess.run([sys.executable, *arguments], stdout=subprocess.PIPE, text=True, check=True).stdout


@pytest.fixture(scope="module")
def engine():
    with Engine(data=[released("format-1/quads.nq")]) as engine:
        yield engine


def test_every_released_name_argument_flag_and_route_is_still_there():
    promised = set(released("surface.txt").read_text("utf-8").splitlines())
    assert promised
    assert promised - set(output_of(released("surface.py")).splitlines()) == set()


@pytest.mark.parametrize("name", POSITIONAL)
def test_parameters_keep_their_positions(name):
    promised = POSITIONAL[name].split()
    parameters = inspect.signature(resolve_name(f"xreconrank.{name}")).parameters.values()
    positional = [p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD and p.name != "self"]
    assert [parameter.name for parameter in positional[: len(promised)]] == promised
    assert all(parameter.default is not parameter.empty for parameter in positional[len(promised) :])


@pytest.mark.parametrize("name", DOCUMENTED_IMPORTS)
def test_documented_imports_work(name):
    assert resolve_name(f"xreconrank.{name}")


@pytest.mark.parametrize("url", JSON_FIELDS)
def test_replies_keep_their_fields(engine, url):
    reply = json.loads(create_app(engine).test_client().get(url).data)
    for path, fields in JSON_FIELDS[url].items():
        found = reply
        for key in filter(None, path.split(".")):
            found = found[key][0] if isinstance(found[key], list) else found[key]
        assert set(fields.split()) <= found.keys(), path


def test_results_keep_their_documented_members(engine):
    route = engine.route("Northbay", "Gullskerry")
    assert route.between == (f"{EX}ferry",)
    assert route.roles == {f"{EX}north": "origin", f"{EX}ferry": "between", f"{EX}islet": "destination"}
    ranks, turtle = engine.rank(), BytesIO()
    [(best, score)] = ranks.top(1)
    ranks.write_turtle(turtle)
    assert ranks[best] == score
    assert best.encode() in turtle.getvalue()
    rows = engine.query(f"SELECT ?port {{ ?port a <{EX}Port> }} ORDER BY ?port")
    assert rows[0]["port"].value == f"{EX}north"
    assert list(rows.to_pandas()) == ["port"]
    triples = engine.query(f"CONSTRUCT WHERE {{ ?boat <{EX}calls> ?port }}")
    assert list(triples.to_pandas()) == ["subject", "predicate", "object"]
    assert len(triples.to_rdflib()) == triples.to_networkx().number_of_edges() == 3


def test_the_command_runs_as_a_module_and_keeps_its_json(tmp_path):
    topics = tmp_path / "topics.jsonl"
    topics.write_text(json.dumps({"topic": 1, "query": "heron", "relevant": [[f"{EX}ferry"]]}))
    source = "--data", released("format-1/quads.nq")
    scores = json.loads(
        output_of("-m", "xreconrank.middleware.cli", "evaluate", *source, "--format", "json", topics)
    )
    assert scores.keys() >= {"topics", "mrr", "map", "precision_at_1"}
    assert scores["topics"][0].keys() >= {"topic", "query", "reciprocal_rank", "average_precision"}


@pytest.fixture
def stores(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with tarfile.open(released("format-1/stores.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return {"embedded": str(tmp_path / "embedded"), "sqlite": f"sqlite:///{tmp_path}/store.db"}


@pytest.fixture(params=["embedded", "sqlite"])
def location(request, stores):
    return stores[request.param]


@pytest.fixture
def quads():
    return set(parse(path=released("format-1/quads.nq")))


def dumped(store):
    stream = BytesIO()
    store.dump(stream)
    return set(parse(stream.getvalue(), RdfFormat.N_QUADS))


def found(store, text):
    """The resources of each answer, by their local names."""
    answers = Engine(store).search(text).answers
    return [{iri.removeprefix(EX) for iri in answer.resources} for answer in answers]


@pytest.mark.parametrize("writable", [False, True])
def test_a_released_store_opens_whole_and_is_searchable(location, quads, writable, caplog):
    with open_store(location, writable=writable) as store:
        assert dumped(store) == quads
        assert found(store, "northbay southreach")[0] == {"north", "ferry", "south"}
        assert found(store, "heron gullskerry")[0] == {"ferry", "islet"}
        with store.snapshot() as index:
            assert index.prefixes["ex"] == EX
    assert not caplog.records  # A rebuilt index would be warned of.


def test_a_released_store_refuses_writes_when_read_only(location, quads):
    with open_store(location) as store:
        with pytest.raises(NotAllowedError):
            store.update("CLEAR ALL")
        assert dumped(store) == quads


@pytest.mark.parametrize("writable", [False, True])
def test_the_journal_and_the_saved_ranks_are_read(stores, writable):
    with open_store(stores["embedded"], writable=writable) as store, store.snapshot() as index:
        assert index.pending == 3
        ranks = saved_ranks(index)
        assert ranks.sum() == pytest.approx(1)
        assert ranks[index.find(f"{EX}ferry")] == pytest.approx(0.0684946)


def test_a_released_store_takes_writes_that_survive_reopening(location, quads, caplog):
    updated = f'<{EX}buoy> <{LABEL}> "Bellwether" . <{EX}ferry> <{EX}calls> <{EX}buoy> .'
    loaded = f'<{EX}tug> <{LABEL}> "Sturdy" .'
    with open_store(location, writable=True) as store:
        store.update(f"INSERT DATA {{ {updated} }} ; DROP GRAPH <{EX}later>")
        store.load([BytesIO(loaded.encode())])
    kept = {quad for quad in quads if str(quad.graph_name) != f"<{EX}later>"}
    with open_store(location) as store:
        assert dumped(store) == kept | set(parse(updated + loaded, RdfFormat.TURTLE))
        assert found(store, "heron bellwether")[0] == {"ferry", "buoy"}
        assert found(store, "sturdy") == [{"tug"}]
        assert found(store, "gullskerry") == []
    assert not caplog.records


@pytest.mark.parametrize("may_write", [True, False])
def test_the_text_index_is_upgraded_once_and_the_old_files_stay(stores, tmp_path, monkeypatch, may_write):
    [folder] = Path(stores["embedded"]).glob("index-*")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    if not may_write:  # Root may write anywhere.
        monkeypatch.setattr(
            os, "access", lambda path, mode, access=os.access: path != folder and access(path, mode)
        )

    def upgraded():
        with open_store(stores["embedded"]) as store:
            assert Engine(store).search("northbay").answers
            with store.snapshot() as index:
                assert index.text.has("/ferry", "keys")
        [stamp] = (folder if may_write else tmp_path / "cache").rglob("text-2*/index.json")
        return stamp

    written = upgraded().stat().st_mtime_ns
    assert upgraded().stat().st_mtime_ns == written
    upgraded().write_text("{")
    assert json.loads(upgraded().read_text())["format"] == 2
    assert all(path.read_bytes() == content for path, content in before.items())
