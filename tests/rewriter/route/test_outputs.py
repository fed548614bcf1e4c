"""A route as JSON, RDF, SPARQL, a NetworkX graph and a picture, each read back by another program."""

import itertools
import json
import subprocess
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pyoxigraph
import pytest
import rdflib
from rdflib.compare import isomorphic

from tests.rewriter.route.graphs import EX, index_of, quads_of
from xreconrank.rewriter.route import Route, find_route, layout
from xreconrank.store.errors import InputError

SVG = "{http://www.w3.org/2000/svg}"
DATA = r"""
:a rdfs:label "休"@ja ; :part :b . :b rdfs:label "</text><script>&\u0007" .
:g { <http://example.org/c.d?e=1&f> :part :b ; :has [ :next [ :value :d ] ], [ :next [ :value :d ] ] }
:d :has [ :value :e ] . :e rdfs:label "A label that is much too long to fit into one box" .
:island rdfs:label "Island" .
"""


@pytest.fixture(scope="module")
def quads():
    return quads_of(DATA)


@pytest.fixture(scope="module")
def index(quads, tmp_path_factory):
    return index_of(quads, tmp_path_factory.mktemp("outputs"))


@pytest.fixture(scope="module")
def route(index):
    return find_route(index, [":a"], [":e", ":island"])


def test_json_round_trip(route):
    body = json.loads(json.dumps(route.to_json()))
    assert body == route.to_json()
    assert body["links"][0] == [f"{EX}a", f"{EX}part", f"{EX}b", None]
    assert Route.from_json(body | {"newer": 1}) == route


def test_reading_a_route_loads_no_compiler():
    code = "import sys, xreconrank.rewriter.route; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("format", ["turtle", "ntriples", "trig", "nquads"])
def test_rdf_holds_the_links(route, quads, format):
    syntax = pyoxigraph.RdfFormat.from_extension({"t": "trig", "n": "nq"}[format[0]])
    read = list(pyoxigraph.parse(route.to_rdf(format), syntax))
    assert len(read) == len(route.links) == 7
    if format in ("trig", "nquads"):
        assert set(read) <= set(quads)
    else:
        assert set(read) <= {pyoxigraph.Quad(*quad.triple) for quad in quads}


def test_an_unknown_syntax_is_refused(route):
    with pytest.raises(InputError, match="turtle, ntriples, trig, nquads"):
        route.to_rdf("pdf")


@pytest.mark.parametrize("ends", [":a :b", ":a :e", ":d :e", f"{EX}c.d?e=1&f :e", ":a :island"])
def test_construct_fetches_the_route_from_two_engines(index, quads, ends):
    route = find_route(index, *ends.split())
    expected = rdflib.Graph().parse(data=route.to_rdf(), format="turtle")
    store = pyoxigraph.Store()
    store.extend(quads)
    triples = store.query(route.to_sparql(), use_default_graph_as_union=True)
    fetched = rdflib.Graph().parse(data=triples.serialize(format=pyoxigraph.RdfFormat.N_TRIPLES), format="nt")
    assert isomorphic(fetched, expected)
    data = pyoxigraph.serialize([quad.triple for quad in quads], format=pyoxigraph.RdfFormat.N_TRIPLES)
    assert isomorphic(rdflib.Graph().parse(data=data, format="nt").query(route.to_sparql()).graph, expected)


def test_networkx_graph_can_be_saved(route):
    graph = route.to_networkx()
    assert graph.nodes[f"{EX}a"] == {"label": "休", "role": "origin", "step": 1}
    assert graph[f"{EX}c.d?e=1&f"][f"{EX}b"][0] == {
        "predicate": f"{EX}part",
        "label": "part",
        "graph": f"{EX}g",
    }
    assert nx.is_tree(graph)
    assert sum("<edge " in line for line in nx.generate_graphml(graph)) == 7


def test_the_picture_tells_roles_apart_and_keeps_text_as_text(route):
    svg = ElementTree.fromstring(route.to_svg())
    groups = {group.get("data-resource"): group for group in svg.findall(f"{SVG}g[@data-resource]")}
    assert {resource: group.get("class") for resource, group in groups.items()} == route.roles
    boxes = [group.find(f"{SVG}rect") for group in groups.values()]
    assert len({box.get("rx") for box in boxes}) == len({box.get("stroke") for box in boxes}) == 3
    texts = [text.text for text in svg.iter(f"{SVG}text")]
    assert {"休", "</text><script>& ", "A label that is much too lo…", "Not reached: Island."} <= set(texts)
    assert len(svg.findall(f"{SVG}polyline")) == 7


@pytest.mark.parametrize(("ends", "count"), [(":a :island", 0), (":a :a", 1), (":a :b", 2)])
def test_the_smallest_routes_can_be_drawn(index, ends, count):
    picture = find_route(index, *ends.split()).to_svg()
    assert len(ElementTree.fromstring(picture).findall(f"{SVG}g[@data-resource]")) == count
    assert "nan" not in picture


@pytest.mark.parametrize("most_stressed", [1500, 0])
def test_boxes_never_overlap(monkeypatch, most_stressed):
    monkeypatch.setattr(layout, "_MOST_STRESSED", most_stressed)
    shapes = [nx.star_graph(60), nx.complete_bipartite_graph(3, 20), nx.path_graph(9), nx.empty_graph(2)]
    graph = nx.disjoint_union_all([*shapes, nx.random_labeled_tree(80, seed=1)])
    sizes = np.array([(40.0 + 37 * (node % 6), 40) for node in graph])
    centres = layout.place(sizes, np.array(graph.edges), 26)
    assert (centres - sizes / 2 > -1e-6).all()
    for one, other in itertools.combinations(graph, 2):
        assert (np.abs(centres[one] - centres[other]) >= (sizes[one] + sizes[other]) / 2).any()
