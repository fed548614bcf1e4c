import pytest

from tests.middleware.endpoint import EX, PREFIXES, cause, rows
from xreconrank.rewriter.inline import rewrite

BOTH = '?a xr:search "danube vienna" ; xr:limit 1 ; xr:resource ?r'
WATER = ["budapest", "danube", "rhine"]


def column(response):
    return sorted(str(row[0]) for row in rows(response))


def test_xr_search_gives_the_engines_answers(ask, engine):
    response = ask("""SELECT ?rank ?size ?score ?summary ?sparql ?r {
        ?answer xr:search "blue water" ; xr:limit 5 ; xr:rank ?rank ; xr:score ?score ; xr:resource ?r ;
          xr:size ?size ; xr:summary ?summary ; xr:sparql ?sparql ; xr:method "paper" . }""")
    result = engine.search("blue water", limit=5, method="paper")
    expected = [
        (a.rank, a.size, a.score, a.summary, result.queries[a.query - 1].sparql, r.removeprefix(EX))
        for a in result.answers
        for r in a.resources
    ]
    assert len(result.answers) > 1
    assert sorted((int(a), int(b), float(c), *rest) for a, b, c, *rest in rows(response)) == sorted(expected)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (BOTH, ["danube", "vienna"]),
        (BOTH + " . ?r a :City", ["vienna"]),
        (f"?r a :City. {BOTH};. FILTER(?r != :x)", ["vienna"]),
        (f"_:b :passes ?r . {BOTH} . _:b a :River", ["vienna"]),
        ('$a xr:resource ?r . ?r a :River . ?a <urn:xreconrank:search> """danube vienna"""', ["danube"]),
        ('[ xr:search "basel" ; xr:resource ?r ]', ["basel"]),
        ('[] xr:search "basel" ; xr:resource ?r . [] xr:search "vienna" ; xr:resource ?other', ["basel"]),
        ('?a xr:search "water" ; xr:resource :rhine ; xr:match ?m ; xr:graph ?r', ["rivers"]),
        ('?a xr:search "water" ; xr:graphs :cities ; xr:resource ?r', ["budapest"]),
        ('?a xr:search "xyzzy" ; xr:resource ?r', []),
        (f"{{ SELECT ?r {{ {BOTH} }} ORDER BY ?r LIMIT 1 }}", ["danube"]),
        (f"?r a :City OPTIONAL {{ {BOTH} }} FILTER(!BOUND(?a))", ["basel", "budapest"]),
        (f"{{ {BOTH} }} UNION {{ ?b xr:search 'basel' ; xr:resource ?r }}", ["basel", "danube", "vienna"]),
        (f"?r a :River MINUS {{ {BOTH} }}", ["rhine"]),
        (f"?r a :River FILTER NOT EXISTS {{ {BOTH} }}", ["rhine"]),
        ('GRAPH :rivers { ?a xr:search "water" ; xr:resource ?r }', ["danube", "rhine"]),
        ('GRAPH ?r { ?a xr:search "thermal" }', ["cities"]),
        ('?a xr:search "chain danube" ; xr:limit 1 ; xr:resource ?b . ?b :metres ?r', ["375"]),
        ('?r text:query "water"', WATER),
        ('?r text:query "blue water"', [*WATER, "vienna"]),
        ('?r text:query "blue AND water"', ["danube"]),
        ('?r text:query "water -blue"', ["budapest", "rhine"]),
        ('?r text:query "+thermal blue"', ["budapest"]),
        ('?r text:query "(busy OR thermal) AND NOT rhein"', ["budapest"]),
        ("?r text:query '\"blue water\"'", ["danube"]),
        ('?r text:query "wal*"', ["vienna"]),
        ('?r text:query "water" ; a :City', ["budapest"]),
        ('?r a :City ; text:query "water" ; :people ?n', ["budapest"]),
        ('(?s ?score ?r) text:query (rdfs:label "rhein") FILTER(?score > 0)', ["Rhein"]),
        ('(?s ?score ?l ?r) text:query (rdfs:label :note "waltz")', ["cities"]),
        ('(:vienna [] [] [] ?r) text:query "blue"', ["note"]),
        ('(?s ?score ?r) text:query ("danube donau" "lang:de")', ["Donau"]),
        ('(?s ?score ?r) text:query "danube donau"@en', ["Danube"]),
        ('{ SELECT (COUNT(*) AS ?r) { ?s text:query (:note "water" 2) } }', ["2"]),
        ('GRAPH ?r { ?s text:query "blue" }', ["cities", "rivers"]),
        ('?b text:query "bridge" ; :metres ?r', ["192", "375"]),
        ('?r :note ?o . ?o bif:contains "water"', WATER),
        (
            "?r ?p ?o . ?o <bif:contains> \"'blue water' or 'ther*'\" OPTION (score ?n) .",
            ["budapest", "danube"],
        ),
        ('?r ?p ?o . ?o bif:contains "water and not busy"', ["budapest", "danube"]),
        ('?r ?p ?o FILTER(bif:contains(?o, "waltz"))', ["vienna"]),
        ('?r ?p ?o FILTER bif:contains(?o, "waltz") ?r a :City', ["vienna"]),
        ('?r :note ?o FILTER(!bif:contains(?o, "water") || ?r = :rhine)', ["rhine", "vienna"]),
        ('GRAPH :cities { ?r ?p ?o . ?o bif:contains "water" }', ["budapest"]),
    ],
)
def test_patterns(ask, where, expected):
    assert column(ask(f"SELECT ?r WHERE {{ {where} }}")) == expected


def test_the_dataset_confines_a_search(ask):
    where = '{ ?r text:query "water" }'
    assert column(ask(f"SELECT ?r FROM :cities {where}")) == ["budapest"]
    assert column(ask(f"SELECT ?r FROM :cities {where}", **{"default-graph-uri": EX + "rivers"})) == WATER[1:]
    assert column(ask(f"SELECT ?r FROM NAMED :cities {where}")) == []
    assert column(ask(f"SELECT ?r FROM NAMED :cities {{ GRAPH ?g {where} }}")) == ["budapest"]
    assert column(ask(f"SELECT ?r FROM NAMED :cities {{ GRAPH :rivers {where} }}")) == []


def test_construct_keeps_its_template(ask):
    response = ask(f"CONSTRUCT {{ ?r xr:search 'kept' }} WHERE {{ {BOTH} . ?r a :City }}", format="nt")
    assert response.text == f'<{EX}vienna> <urn:xreconrank:search> "kept" .\n'


def test_select_star_shows_only_the_users_variables(ask):
    assert ask('SELECT * { (?s ?n) text:query "bridge waltz" }').json["head"]["vars"] == ["n", "s"]


def test_a_syntax_error_keeps_its_line(ask):
    query = 'SELECT * {\n?a xr:search "water" ;\n xr:sparql ?q .\n?a ?b }'
    assert "at 6:" in cause(ask(query), 400)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT  *\r\n{ ?s ?p '?a xr:search \"x\"' } # ?s text:query 'x'",
        "SELECT * { ?s ?p xr:search . VALUES ?p { text:query bif:contains } }",
        "PREFIX bif: <a:> PREFIX xr: <b:> SELECT * { ?s bif:contains 'x' ; xr:search 'y' }",
        "SELECT * { ?s xr:search 'unbalanced' ",
    ],
)
def test_other_queries_reach_the_store_byte_for_byte(client, engine, monkeypatch, query):
    seen, run = [], engine.store.query
    monkeypatch.setattr(engine.store, "query", lambda text, **more: seen.append(text) or run(text, **more))
    client.post("/sparql", data=PREFIXES + query, content_type="application/sparql-query")
    assert seen == [PREFIXES + query] == [rewrite(PREFIXES + query, engine).query]


@pytest.mark.parametrize(
    ("where", "named"),
    [
        ("?a xr:search ?words", "must be a string"),
        ('?a xr:search "x" ; xr:limt 3', "xr:limt"),
        ('?a xr:search "x" ; xr:limit 0', "limit must be"),
        ('?a xr:search "x" OPTIONAL { ?a xr:rank ?rank }', "same braces"),
        ('?a xr:search "\\uD800"', "escape"),
        ('?s rdfs:label/bif:contains "x"', "path"),
        ('?s :passes [ text:query "x" ]', "brackets"),
        ('?s text:query "roam~"', "~ is not supported"),
        ('?s text:query "(a OR b"', "not closed"),
        ('?s text:query "-water"', "NOT needs"),
        ('?s text:query ("x" "highlight:")', "highlight"),
        ('?o bif:contains "a NEAR b"', "NEAR"),
        ('?s text:query "x" . ' * 33, "32 searches"),
    ],
)
def test_what_cannot_be_done_is_refused(ask, where, named):
    assert named in cause(ask(f"SELECT * {{ {where} }}"), 400)


def test_a_search_is_refused_in_an_update_but_is_plain_data_there(writer):
    def update(text):
        return writer.post("/update", data={"update": PREFIXES + text})

    assert "not in updates" in cause(update('DELETE { ?s ?p ?o } WHERE { ?s text:query "x" ; ?p ?o }'), 400)
    assert update('DELETE DATA { GRAPH :g { :where text:query "x" } }').status_code == 204
