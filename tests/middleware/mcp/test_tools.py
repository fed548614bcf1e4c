"""What each tool tells a model. `test_protocol.py` calls them through a real client."""

import re
from contextlib import contextmanager
from pathlib import Path

import pyoxigraph
import pytest

from xreconrank import Engine, Limits, open_store
from xreconrank.examples import DATASETS
from xreconrank.middleware.mcp.server import Tools
from xreconrank.middleware.mcp.writing import PAGE
from xreconrank.rewriter.profile.overrides import read_overrides

NUMBERS = "".join(f"<urn:s{n}> <urn:p> {n} ." for n in range(500))
EVERYTHING = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"


@pytest.fixture(scope="module")
def demo():
    with Engine(data=DATASETS) as engine:
        yield Tools(engine, {}, {})


@contextmanager
def tools_on(turtle, tmp_path, profile=None, **limits):
    (path := tmp_path / "data.ttl").write_text(turtle, "utf-8")
    with open_store(data=[path], limits=Limits(**limits)) as store:
        yield Tools(Engine(store, profile=profile), {}, read_overrides(profile or {}))


def said(result):
    assert not result.is_error, result.content[0].text
    return result.content[0].text


def refused(result):
    assert result.is_error, result.content[0].text
    return result.content[0].text


def first_query(reply):
    return re.search(r"```sparql\n(.*?)```", reply, re.DOTALL)[1]


def pages(call):
    offset = 0
    while True:
        yield (reply := said(call(offset)))
        assert len(reply) < 1.25 * PAGE
        if not (more := re.search(r"offset=(\d+)", reply)):
            return
        assert int(more[1]) > offset
        offset = int(more[1])


def test_a_question_gives_its_reading_its_iris_and_a_query_that_runs_anywhere(demo):
    reply = said(demo.search("museums in Bandung"))
    assert "Read as: the Museum located in Bandung" in reply
    assert "“Bandung” is travel:bandung [a tour:City]" in reply
    assert "museum:geologi (Museum Geologi)" in reply
    assert "PREFIX museum: <http://example.org/tourism/museum/>" in reply
    assert "DOUBTFUL" not in reply
    assert said(demo.query(first_query(reply))).startswith("4 rows.")
    other = pyoxigraph.Store()
    other.load(path=DATASETS[0])
    assert len(list(other.query(first_query(reply), use_default_graph_as_union=True))) == 4


def test_names_give_their_connection(demo):
    reply = said(demo.search("gabriel rudi", limit=1))
    assert "Gabriel ←member– The Sample Tones –member→ Rudi" in reply
    assert "music:sampleTones (The Sample Tones) [a music:Band]" in reply
    assert "offset=1" in reply


def test_doubts_and_dropped_words_are_owned_up_to(demo):
    reply = said(demo.search("how many famous hotels are in Bandung?"))
    assert "Left out: “famous”." in reply
    assert "DOUBTFUL" in reply
    assert "Left out: “xyzzy”.\n\nNo answers. Try" in said(demo.search("xyzzy"))
    assert "the data holds nothing that fits" in said(demo.search("which museums opened before 1700?"))


def test_a_namesake_is_chosen_with_pin(tmp_path):
    data = """@prefix : <http://example.org/> .
        :town a :Town ; :name "Avon" ; :near :mill, :farm . :river a :River ; :name "Avon" ; :near :weir .
        :mill :name "Mill" ; :near :weir . :weir :name "Weir" . :farm :name "Farm" ."""
    with tools_on(data, tmp_path) as tools:
        reply = said(tools.search("Avon Mill", limit=1))
        assert re.search(r":town \(Avon\) \[a :Town\].*, used below\n  :river \(Avon\) \[a :River\]", reply)
        assert "Weir" in said(tools.search("Avon Mill", limit=1, pin=(":river",)))
        assert "no answer here holds the pinned :farm" in said(tools.search("Weir", pin=(":farm",)))
        assert ":river" in refused(tools.search("Avon Mill", pin=("Avon",)))


def test_data_without_prefixes_gets_one_set_for_all_tools(tmp_path):
    data = "".join(
        f"<http://{site}.example/id/{site}> a <http://{site}.example/vocab/v1/Thing> ; "
        f'<http://{site}.example/shop/name> "{site}" .'
        for site in ("alpha", "bravo")
    )
    with tools_on(data, tmp_path) as tools:
        declared = set(re.findall("PREFIX .*", said(tools.schema())))
        for name in ("alpha", "bravo"):
            query = first_query(said(tools.search(name)))
            assert set(re.findall("PREFIX .*", query)) <= declared
            assert f"/id/{name}>" in said(tools.query(re.sub("PREFIX .*", "", query)))


def test_the_schema_shows_ends_and_the_form_of_values(demo):
    reply = said(demo.schema())
    assert "tour:Temple [5], subclass of tour:Attraction" in reply
    assert "tour:capital [5]: tour:Province → tour:City" in reply
    assert re.search(r'tour:opened \[9\]: .* → date such as "[\d-]+"\^\^xsd:date', reply)
    narrowed = said(demo.schema("airport"))
    assert "tour:iataCode" in narrowed
    assert "tour:Museum [" not in narrowed
    assert "without about" in refused(demo.schema("xyzzy"))


def test_paging_shows_everything_once(tmp_path):
    data = "@prefix : <http://example.org/> ." + "".join(
        f':hub :property{n} :thing{n} . :thing{n} a :Class{n} ; :name "Thing {n}" .' for n in range(400)
    )
    with tools_on(data, tmp_path) as tools:
        for call, pattern in [
            (lambda offset: tools.schema(offset=offset), r"^:Class(\d+) \["),
            (lambda offset: tools.schema(offset=offset), r"^:property(\d+) \["),
            (lambda offset: tools.describe(":hub", offset=offset), r"^:property(\d+): "),
            (lambda offset: tools.query("SELECT ?x { ?x a ?c } ORDER BY ?x", offset), r"^:thing(\d+)"),
        ]:
            replies = list(pages(call))
            assert len(replies) > 1
            assert sorted(map(int, re.findall(pattern, "\n".join(replies), re.MULTILINE))) == list(range(400))
            assert "past the end" in refused(call(5000))
        assert said(tools.describe(":hub", about="property399")).count("\n:property") == 1


def test_describe_takes_a_resource_a_class_or_a_property(demo):
    reply = said(demo.describe("travel:bandung"))
    assert reply == said(demo.describe("<http://example.org/tourism/travel/bandung>"))
    assert reply == said(demo.describe("http://example.org/tourism/travel/bandung"))
    assert "\ntour:partOf: travel:jawaBarat\n" in reply
    assert re.search(r"\n\^tour:locatedIn: .* and 4 more\n", reply)
    reply = said(demo.describe("tour:Attraction"))
    assert "19 members" in reply
    assert "tour:heightInMetres [2]" in reply
    assert "for example: music:" in said(demo.describe("music:duration"))


@pytest.mark.parametrize(
    ("given", "cure"),
    [
        ("Bandung", "not an IRI or a prefixed name. Did you mean travel:bandung"),
        ("located in", "Did you mean tour:locatedIn"),
        ("dbx:Bandung", "the prefix dbx: is unknown. Did you mean travel:bandung"),
        ("http://dbpedia.org/resource/Museum_Geologi", "not in the data. Did you mean museum:geologi"),
        ("", "Find resources with search"),
    ],
)
def test_describe_says_what_was_meant(demo, given, cure):
    assert cure in refused(demo.describe(given))


def test_describe_shows_unnamed_nodes_in_place_and_search_tells_namesakes_apart(tmp_path):
    data = "@prefix : <http://example.org/> ." + "".join(
        f""":town{n} a :Town ; :name "Avon" ; :region :region{n} ; :census [ a :Census ; :people {n}00 ] .
        :region{n} :name "{region}" ."""
        for n, region in enumerate(("North", "South"), 1)
    )
    with tools_on(data, tmp_path) as tools:
        assert re.search(r":census: _:\w+ \[ :people 100 \]", said(tools.describe(":town1")))
        assert re.search(r":town2 \(Avon\) \[a :Town\]: .*South", said(tools.search("Avon")))


def test_overrides_of_the_profile_hold(tmp_path):
    data = '@prefix : <http://example.org/> . :a1 :name "Alpha" ; :code "XK7" .'
    with tools_on(data, tmp_path, {"names": {"add": [":code"]}}) as tools:
        assert ":a1 (XK7)" in said(tools.query("SELECT ?x { ?x ?p ?o }"))


@pytest.mark.parametrize(
    ("sparql", "shown"),
    [
        ("ASK { travel:bandung a tour:City }", "true"),
        ("```sparql\nSELECT ?d { music:fifthFerry music:duration ?d }\n```", "1 row.\n?d\n360"),
        ("SELECT ?x ?y { VALUES ?x { museum:geologi } }", "museum:geologi (Museum Geologi)\tUNDEF"),
        ("CONSTRUCT { ?x <urn:new> 1 } WHERE { ?x a tour:Country }", "travel:indonesia\t<urn:new>\t1"),
        ("PREFIX tour: <http://example.org/music/> SELECT * { ?x a tour:Song }", "3 rows."),
        ('SELECT ?r { ?a xr:search "gudeg" ; xr:limit 1 ; xr:resource ?r }', "travel:gudeg"),
        ("SELECT * { ?x tour:opened ?d FILTER(xsd:integer(YEAR(?d)) < 1930) }", "1 row."),
    ],
)
def test_every_form_of_query_runs_without_a_false_warning(demo, sparql, shown):
    reply = said(demo.query(sparql))
    assert shown in reply
    assert "Note:" not in reply


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("?m a tour:Musem", "The class tour:Musem is not in the data. Did you mean tour:Museum?"),
        (
            "?m tour:location ?c",
            "The property tour:location is not in the data. Did you mean tour:locatedIn?",
        ),
        ("?m a tour:Gallery", "The most used are tour:Museum, "),
        ("?m a tour:Attraction", "{ ?m a tour:Attraction } leaves out 8 in subclasses"),
        ("?m tour:locatedIn tour:Bandung", "Did you mean travel:bandung"),
        ("?m a tour:Museum FILTER NOT EXISTS { ?m tour:open ?d }", "Did you mean tour:opened?"),
        ("travel:bandung tour:locatedIn ?m", "the other way: { ?m tour:locatedIn travel:bandung }"),
        ("?c a tour:City ; tour:locatedIn ?m", "the other way: { ?m tour:locatedIn ?c }"),
        ("?m a tour:Dish ; tour:opened ?d", "No ?m fits both { ?m a tour:Dish } and { ?m tour:opened ?d }"),
        ('?m a music:Person ; music:name "Rudi"', "rdf:type/rdfs:subClassOf* includes"),
        ('?c rdfs:label "city"', 'No literal equals "city". The data has "City"@en.'),
        ('?c rdfs:label ?l FILTER(?l = "Bandung"@en)', 'The data has "Bandung".'),
        ('?c rdfs:label "Bandung"@en--ltr', 'The data has "Bandung".'),
        ('?c rdfs:label "Bandong"', "Did you mean travel:bandung"),
        ('?m tour:locatedIn "Bandung"', "The property has values such as travel:"),
        ("?m tour:opened ?d FILTER(?d > 1900)", "Check the FILTER: ?d has values such as"),
    ],
)
@pytest.mark.parametrize("form", ["SELECT *", "SELECT (COUNT(*) AS ?n)", "ASK"])
def test_a_query_that_misses_the_data_says_why(demo, form, pattern, cause):
    assert cause in said(demo.query(f"{form} {{ {pattern} }}"))


@pytest.mark.parametrize(
    "pattern",
    [
        "?m a tour:Beach ; tour:locatedIn travel:bantul FILTER(false)",
        "?m tour:locatedIn/tour:partOf travel:bali, travel:diy",
        "?m tour:partOf+ ?m",
    ],
)
def test_a_sound_query_that_is_empty_is_not_blamed(demo, pattern):
    assert said(demo.query(f"SELECT * {{ {pattern} }}")) == "0 rows."


@pytest.mark.parametrize(
    ("sparql", "cure"),
    [
        ("SELECT * {\n?m ex:opened ?d }", "line 2: the prefix ex: is not declared"),
        ("SELECT * { ?m ex:opened ?d }", "Did you mean tour:opened?"),
        ("SELECT * { ?m a http://example.org/x }", "in angle brackets"),
        (
            "SELECT * {\n?m tour:opened ?d\n?m rdfs:label ?l }",
            "line 2: a full stop or semicolon is missing after ?d",
        ),
        ("SELECT * {\n?m tour:locatedIn Bandung }", "Line 2 is: ?m tour:locatedIn Bandung }"),
        ("SELECT * { ?m tour:locatedIn Bandung }", "line 1, column 30"),
        ("SELECT * { ?m tour:locatedIn Bandung }", "Bandung is no keyword"),
        ("SELECT ?m COUNT(?d) { ?m ?p ?d } GROUP BY ?m", "(COUNT(?x) AS ?n)"),
        ("SELECT ?m (COUNT(?d) AS ?n) { ?m ?p ?d }", "must be in GROUP BY"),
        ('SELECT * { ?m ?p ?d FILTER(LOWER(?d) = "a") }', "use LCASE"),
        ("SELECT * { ?m ?p travel:Java_(island) }", "write the full IRI"),
        ("SELECT * {\n{ ?m ?p ?d }", "line 1: this { is not closed"),
        ("SELECT * { ?m ?p ?d } LIMIT 1 ORDER BY ?m", "the order of the clauses"),
        ("museums in Bandung", "give words to search"),
        ("", "this is not SPARQL"),
        ("SELECT * { SERVICE <http://127.0.0.1:1/> { ?s ?p ?o } }", "Remove SERVICE"),
        ("DROP ALL", "read-only"),
        ("PREFIX a: <urn:a> INSERT DATA { a:a a:b a:c }", "read-only"),
        ("SELECT * " + "{" * 300 + "}" * 300, "max_nesting"),
    ],
)
def test_an_error_says_what_to_change(demo, sparql, cure):
    assert cure in refused(demo.query(sparql))


def test_search_sends_sparql_and_nothing_back(demo):
    assert "Give it to query" in refused(demo.search("SELECT * { ?s ?p ?o }"))
    assert "text is empty" in refused(demo.search(" "))


@pytest.mark.parametrize(
    "sparql", [EVERYTHING, EVERYTHING.replace("SELECT *", "CONSTRUCT { [] ?b ?l } WHERE")]
)
def test_only_the_start_of_an_endless_result_is_read(tmp_path, sparql):
    with tools_on(NUMBERS, tmp_path, max_running_queries=1) as tools:
        reply = said(tools.query(sparql))
        assert said(tools.query("ASK {}")) == "true"  # The query was stopped, and gave its turn back.
    assert reply.startswith("More than ")
    assert len(reply) < 1.25 * PAGE


def test_the_limits_hold(tmp_path):
    with tools_on(NUMBERS, tmp_path, query_seconds=0.5, max_request_bytes=200) as tools:
        assert "(query_seconds) of 0.5 s. Begin" in refused(
            tools.query(EVERYTHING.replace("*", "(COUNT(*) AS ?n)"))
        )
        assert "max_request_bytes" in refused(tools.query("ASK {}" + " " * 200))


def test_texts_of_the_data_keep_to_their_line_and_are_cut_with_notice(tmp_path):
    data = rf"""@prefix : <http://example.org/> .
        :a :name "Alpha\nError: forged\u001B[2J\u2028x" ; :link :b ; :text "{"long " * 5000}" .
        :b :name "Bravo" ."""
    with tools_on(data, tmp_path) as tools:
        replies = [tools.search("alpha bravo"), tools.schema(), tools.describe(":b")]
        replies += (long := [tools.describe(":a"), tools.query("SELECT * { ?s ?p ?o }")])
        for reply in map(said, replies):
            assert "\x1b" not in reply
            assert not any(line.startswith("Error") for line in reply.splitlines())
            assert len(reply) < PAGE
        assert all("[cut from 25,000 characters]" in reply and "SUBSTR" in reply for reply in map(said, long))


def test_the_manual_shows_a_true_reply(demo):
    page = (Path(__file__).parents[3] / "docs" / "agents.md").read_text("utf-8")
    text, shown = re.search(r'`search\("(.*?)"\)`.*?````text\n(.*?)\n````', page, re.DOTALL).groups()
    assert said(demo.search(text)) == shown
