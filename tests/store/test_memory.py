"""Stores and graphs that the user already has."""

import io

import pyoxigraph
import pytest
import rdflib
from pyoxigraph import RdfFormat

from tests.store.embedded.helpers import assert_index_is_fresh, quads, subjects_with
from xreconrank.store import InputError, ReadOptions, open_store

TRIG = '<ex:a> <ex:p> [ <ex:label> "blank"@en ] . <ex:g> { <ex:b> <ex:label> "named" }'
RENAME = "DELETE { ?s ?p ?o } INSERT { ?s ?p 'renamed' } WHERE { ?s ?p ?o FILTER isBlank(?s) }"
EX = rdflib.Namespace("ex:")


def test_a_pyoxigraph_store_is_searched_and_follows_writes():
    source = pyoxigraph.Store()
    source.load(TRIG, RdfFormat.TRIG)
    with open_store(source, writable=True) as store:
        assert quads(store) == set(source)
        store.update(RENAME)
        store.write_graph("ex:g", [io.BytesIO(b"<ex:c> <ex:p> 1 .")], ReadOptions(), replace=True)
        assert quads(store) == set(source)
        assert len(subjects_with(store, "renamed")) == 1
        assert_index_is_fresh(store)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_an_rdflib_dataset_keeps_its_graphs_and_prefixes():
    source = rdflib.Dataset()
    source.add((EX.a, EX.label, rdflib.Literal("default", lang="en")))
    source.add((EX.b, EX.label, rdflib.Literal("named"), EX.g))
    source.bind("example", EX)
    with open_store(source) as store, store.snapshot() as index:
        assert {(quad.object.value, str(quad.graph_name)) for quad in quads(store)} == {
            ("default", "DEFAULT"),
            ("named", "<ex:g>"),
        }
        assert index.prefixes["example"] == "ex:"


def test_an_rdflib_graph_follows_writes_in_its_own_spelling():
    source, odd = rdflib.Graph(), rdflib.BNode("not a valid label")
    source.add((odd, EX.label, rdflib.Literal("01", datatype=rdflib.XSD.int, normalize=False)))
    with open_store(source, writable=True) as store:
        store.update(RENAME)
        with pytest.raises(InputError, match="use a Dataset"):
            store.update("CLEAR ALL ; INSERT DATA { GRAPH <ex:g> { <ex:a> <ex:p> 1 } }")
        assert set(source) == {(odd, EX.label, rdflib.Literal("renamed"))}
        assert len(quads(store)) == 1


def test_a_statement_that_is_not_rdf_is_named():
    source = rdflib.Graph()
    source.add((rdflib.URIRef("relative"), EX.p, EX.o))
    with pytest.raises(InputError, match=r"relative.*not valid RDF"):
        open_store(source)
