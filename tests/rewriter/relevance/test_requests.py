"""
Relevance on data that the project contains: the same facts and requests, in several modelling styles.

The requests are model-labelled. They guard against regressions, and are no measure of quality.
"""

from functools import partial
from pathlib import Path

import pyoxigraph
import pytest

from xreconrank import Engine
from xreconrank.rewriter.evaluate.requests import evaluate_requests
from xreconrank.rewriter.match.costs import Costs

FOLDER = Path(__file__).parent
PREFIXES = {"": "http://example.org/theatre/", "rdfs": "http://www.w3.org/2000/01/rdf-schema#"}
# A node with so many links joins everything to everything, and explains nothing.
REGISTER = """
    INSERT { ?thing :listedIn :register } WHERE { ?thing a ?class } ;
    INSERT DATA { :register a :Register ; rdfs:label "County Register" }
"""
STYLES = {
    "plain": "",
    "label nodes": """
        DELETE { ?thing rdfs:label ?name }
        INSERT { ?thing :hasTitle [ a :Title ; :text ?name ] }
        WHERE { ?thing rdfs:label ?name }
    """,
    "given and family names": """
        DELETE { ?person rdfs:label ?name }
        INSERT { ?person :givenName ?given ; :familyName ?family }
        WHERE {
            ?person a/rdfs:subClassOf :Person ; rdfs:label ?name
            BIND (REPLACE(?name, " [^ ]+$", "") AS ?given)
            BIND (REPLACE(?name, "^.* ", "") AS ?family)
        }
    """,
    "statement nodes": """
        DELETE { ?actor :memberOf ?company }
        INSERT { ?actor :memberOf [ a :Membership ; :company ?company ] }
        WHERE { ?actor :memberOf ?company } ;
        DELETE { ?play :writtenBy ?writer }
        INSERT { ?play :writtenBy [ a :Authorship ; :writer ?writer ] }
        WHERE { ?play :writtenBy ?writer }
    """,
}
# What the search gets wrong today. Any other miss fails the test.
_THROUGH_THE_REGISTER = {"Tobias Okonkwo Ropewalk Anselm Drury"}
KNOWN_MISSES = dict.fromkeys(STYLES, _THROUGH_THE_REGISTER) | {
    "label nodes": {*_THROUGH_THE_REGISTER, "Who Is Left"},
    "statement nodes": {
        *_THROUGH_THE_REGISTER,
        "Mirela Vance The Salt Widow",
        "Imke Saarinen Halcyon",
        "how are Zoë Marchetti and Bijou connected?",
        "Ysolde Anne Ferreira Bijou",
    },
}


def modelled(style, path):
    store = pyoxigraph.Store()
    store.load(path=FOLDER / "theatre.ttl")
    for update in filter(None, (REGISTER, STYLES[style])):
        store.update(update, prefixes=PREFIXES)
    store.dump(path, from_graph=pyoxigraph.DefaultGraph(), prefixes=PREFIXES)
    return path


def missed(style, folder):
    with Engine(data=modelled(style, folder / "theatre.ttl")) as engine:
        engine.query("ASK {}")  # Starting the query process must not count as a slow query.
        scores = evaluate_requests(engine, FOLDER / "requests.jsonl")
    return [request.query for request in scores.requests if request.score < 1]


@pytest.mark.parametrize("style", STYLES)
def test_the_first_answers_are_right(style, tmp_path):
    assert set(missed(style, tmp_path)) - KNOWN_MISSES[style] == set()


@pytest.mark.parametrize("cost", ["part", "hub"])
def test_the_requests_notice_a_lost_cost(cost, tmp_path, monkeypatch):
    monkeypatch.setattr("xreconrank.rewriter.engine.Costs", partial(Costs, **{cost: 0}))
    assert set(missed("plain", tmp_path)) - KNOWN_MISSES["plain"]
