"""An update's change set, against what Oxigraph itself makes of the update."""

import itertools
import random

import pyoxigraph
import pytest
from pyoxigraph import CanonicalizationAlgorithm, NamedNode, RdfFormat

from xreconrank.store import Dataset, InputError, Limits
from xreconrank.store.sparql.changes import Changes
from xreconrank.store.sparql.operations import read_operations
from xreconrank.store.sparql.tokens import tokenize
from xreconrank.store.sparql.update import evaluate_update

PREFIXES = "PREFIX : <http://e/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "
DATA = f"""{PREFIXES}
:a :p :b, 1, "x"@en ; :q [ :p "in a blank node" ] . :b :p <<( :a :p _:n )>> .
:g {{ :a :p :c . :c :q "g" . _:n :p 2 }} :h {{ :a :p :c . :d :q "h" }} _:graph {{ :e :p :f }}
"""
UPDATES = [
    "",
    "INSERT DATA { :a :p :b , :new . GRAPH :k { :a :p '01'^^xsd:int, [ :q (1 2) ] } }",
    r'''INSERT DATA { :a :p "a \" ; } # \\ _:b \u0000 \n", """two
    lines""", 1.50, 1e0, "x"@EN-us, "r"@ar--rtl, "no"^^xsd:integer }''',
    "INSERT DATA { :a :p :z {| :source :s |} }",
    "DELETE DATA { :a :p '+1'^^xsd:long, :absent . GRAPH :g { :c :q 'g' } }",
    "DELETE DATA { :a :p :b } ; INSERT DATA { :a :p :b } ;",
    "INSERT DATA { :x :p :y } ; DELETE DATA { :x :p :y }",
    "DELETE WHERE { ?s :p ?o }",
    "deletewhere{GRAPH ?g{?s :p ?o}}",
    "DELETE { ?s :p ?o } INSERT { ?o :inverse $s } WHERE { ?s :p ?o }",
    "DELETE { ?s ?p ?o } INSERT { ?s ?p ?o } WHERE { ?s ?p ?o }",
    "INSERT { [] :about ?s ; :never ?unbound } WHERE { ?s :p ?o }",
    "INSERT { GRAPH ?o { ?s :p 5 } GRAPH ?none { ?s :p 6 } :a ?o 7 } WHERE { ?s :p ?o FILTER(!isBlank(?o)) }",
    "INSERT { :a :says <<( ?s :p ?o )>> } WHERE { ?s :q ?o }",
    "INSERT { :a :count ?n } WHERE { SELECT (COUNT(*) AS ?n) { ?s ?p ?o FILTER(?o<2||?o>0) } }",
    "WITH :g DELETE { ?s :q ?o } INSERT { ?s :r ?o . GRAPH :k { ?s :r ?o } } WHERE { ?s :q ?o }",
    "WITH :g INSERT { ?s :seen ?o } USING :h WHERE { ?s :q ?o }",
    "INSERT { ?s :in ?g } USING NAMED :h WHERE { GRAPH ?g { ?s ?p ?o } }",
    "INSERT { ?s :r ?o } USING :g USING :h WHERE { ?s :q ?o }",
    "INSERT DATA { :x :n 1 } ; INSERT { :x :n ?m } WHERE { :x :n ?n BIND(?n + 1 AS ?m) } ;"
    " DELETE WHERE { :x :n 1 }",
    "BASE <http://b/> INSERT DATA { <a> <#p> <../c> }",
    "CREATE GRAPH :k",
    "CREATE GRAPH :g",
    "CREATE SILENT GRAPH :g",
    "CLEAR GRAPH :g",
    "CLEAR GRAPH :absent",
    "DROP GRAPH :g",
    "DROP SILENT GRAPH :absent",
    "INSERT DATA { :x :p :y } ; DROP GRAPH :absent",
    *(f"{verb} {which}" for verb in ("CLEAR", "DROP") for which in ("DEFAULT", "NAMED", "ALL")),
    "ADD :g TO :h",
    "ADD DEFAULT TO GRAPH :k",
    "COPY :g TO DEFAULT",
    "COPY :g TO :g",
    "MOVE :g TO :h",
    "MOVE DEFAULT TO :k",
    "DROP ALL ; INSERT DATA { GRAPH :g { :a :p :c } }",
]


def filled():
    database = pyoxigraph.Store()
    database.extend(pyoxigraph.parse(DATA, RdfFormat.TRIG))
    return database


def contents(database):
    quads = pyoxigraph.Dataset(database)
    quads.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return set(quads), {graph for graph in database.named_graphs() if isinstance(graph, NamedNode)}


def changes(update, database=None, dataset=None, union=False):
    database = filled() if database is None else database
    operations = read_operations(update, list(tokenize(update)), None)
    return evaluate_update(database, operations, dataset or Dataset(), union, Limits())


def assert_like_oxigraph(update):
    ours, theirs = filled(), filled()
    before = set(ours), set(ours.named_graphs())
    try:
        theirs.update(PREFIXES + update)
    except RuntimeError:
        with pytest.raises(InputError, match="exist"):
            changes(PREFIXES + update, ours)
        assert (set(ours), set(ours.named_graphs())) == before
        return
    found = Changes.decode(changes(PREFIXES + update, ours).encode())
    assert (set(ours), set(ours.named_graphs())) == before
    found.apply(ours)
    assert contents(ours) == contents(theirs)
    assert (set(found.added), set(found.removed)) == (set(ours) - before[0], before[0] - set(ours))
    assert found.hold_in(ours)


@pytest.mark.parametrize("update", UPDATES)
def test_an_update_changes_what_oxigraph_changes(update):
    assert_like_oxigraph(update)


def test_later_operations_see_earlier_ones():
    # Oxigraph lets ADD, COPY and MOVE read from a graph that does not exist.
    simple = [u.rstrip(";") for u in UPDATES if u and not u.startswith(("BASE", "ADD", "COPY", "MOVE"))]
    for pair in random.Random(1).sample(list(itertools.permutations(simple, 2)), 150):
        assert_like_oxigraph(" ; ".join(pair))


def test_each_operation_may_declare_prefixes():
    found = changes("PREFIX a: <x:> INSERT DATA { a:s a:p 1 } ; PREFIX a: <y:> INSERT DATA { a:s a:p 1 }")
    assert {quad.subject.value for quad in found.added} == {"x:s", "y:s"}


@pytest.mark.parametrize("verb", ["ADD", "COPY", "MOVE"])
def test_a_mistyped_source_graph_does_not_empty_the_target(verb):
    with pytest.raises(InputError, match="<http://e/typo> does not exist"):
        changes(f"{PREFIXES} {verb} :typo TO :g")
    assert not changes(f"{PREFIXES} {verb} SILENT :typo TO :g")


def test_where_reads_the_union_unless_graphs_are_named():
    def objects(using="", **arguments):
        found = changes(
            f"{PREFIXES} INSERT {{ :x :r ?o }} {using} WHERE {{ ?s :q ?o FILTER isLiteral(?o) }}", **arguments
        )
        return {quad.object.value for quad in found.added}

    assert objects() == set()
    assert objects(union=True) == {"g", "h"}
    assert objects("USING :g", union=True) == {"g"}
    assert objects(union=True, dataset=Dataset(["http://e/h"])) == {"h"}
    assert objects(union=True, dataset=Dataset(named=["http://e/h"])) == set()
    with pytest.raises(InputError, match="USING or WITH"):
        objects("USING :g", dataset=Dataset(["http://e/h"]))


@pytest.mark.parametrize(
    "update",
    [
        "INSERT DATA { ?s <a:p> 1 }",
        "DELETE DATA { [] <a:p> 1 }",
        "INSERT DATA { <a:s> <a:p> 1 ",
        "INSERT DATA { x:s <a:p> 1 }",
        "INSERT DATA { _:b <a:p> 1 } ; INSERT DATA { _:b <a:p> 2 }",
        "CLEAR ALL ;; CLEAR ALL",
        "CLEAR ALL CLEAR ALL",
        "PREFIX a: <relative> CLEAR ALL",
        "SELECT * { ?s ?p ?o }",
    ],
)
def test_what_is_no_update_is_refused(update):
    with pytest.raises(SyntaxError):
        changes(update)


@pytest.mark.parametrize(
    "update", ["PREFIX a: <a:>\nCLEAR ALL ;\n  CLEAR ALL ; DROP 5", "\n INSERT DATA {\n <a:s> ! }"]
)
def test_a_syntax_error_has_its_place_in_the_request(update):
    with pytest.raises(SyntaxError) as theirs:
        pyoxigraph.Store().update(update)
    with pytest.raises(SyntaxError) as ours:
        changes(update)
    assert ours.value.msg.split(":")[0] == theirs.value.msg.split(":")[0]
