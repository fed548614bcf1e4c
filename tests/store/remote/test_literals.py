"""Literals that engines round, respell or refuse as constants are indexed, confirmed and queried."""

import io
import re

import pytest
import requests

from tests.jena import jena
from tests.middleware.endpoint import rows
from tests.store.remote.conftest import PREFIX
from tests.virtuoso import PASSWORD, USER, virtuoso
from xreconrank import create_app
from xreconrank.rewriter import Engine
from xreconrank.rewriter.generate.literals import spellings
from xreconrank.store import open_store
from xreconrank.store.index.literals import Value

XSD = "http://www.w3.org/2001/XMLSchema#"
# A request, and the literal that it matches.
LITERALS = {
    "colour": '"colour"@en-GB',
    "顏色": '"顏色"@zh-Hant-TW',
    "flavour": '"flavour"@en-gb',
    "1.2345678": f'"1.2345678"^^<{XSD}float>',
    "0.12345678901234566": f'"0.12345678901234566"^^<{XSD}double>',
    "7.25": f'"7.25"^^<{XSD}decimal>',
    "bold": '"<b>bold</b> text"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral>',
    "point": '"POINT(12.5 45.25)"^^<http://www.opengis.net/ont/geosparql#wktLiteral>',
    "1815-12-10": f'"1815-12-10"^^<{XSD}date>',
}
HELD = "".join(f":s{n} :has {literal} . " for n, literal in enumerate(LITERALS.values()))
IN_BLANK_NODES = "".join(f":s{n} :link [ :has {literal} ] . " for n, literal in enumerate(LITERALS.values()))


@pytest.fixture(scope="module", params=["jena", "virtuoso"])
def endpoint(request):
    """Its address, and a function that replaces its data."""
    with jena() if request.param == "jena" else virtuoso() as server:
        if request.param == "jena":
            url, update_url, auth = server, server.replace("/query", "/update"), None
        else:
            url, update_url, auth = server.url, server.auth_url, requests.auth.HTTPDigestAuth(USER, PASSWORD)

        def hold(triples):
            update = f"{PREFIX} DROP SILENT GRAPH :g ; INSERT {{ GRAPH :g {{ {triples} }} }} WHERE {{}}"
            reply = requests.post(update_url, {"update": update}, auth=auth, timeout=60)
            assert reply.ok, reply.text

        yield url, hold


@pytest.mark.slow
@pytest.mark.parametrize("triples", [HELD, IN_BLANK_NODES], ids=["iri", "blank"])
def test_each_is_confirmed_and_its_query_finds_it(endpoint, tmp_path, triples):
    url, hold = endpoint
    hold(triples)
    with open_store(url, index=tmp_path) as store:
        engine = Engine(store)
        for text in LITERALS:
            found = engine.search(text)
            assert len(found.answers) == 1, text
            assert len(engine.query(found.queries[0])) == 1, found.queries[0].sparql
        hold(re.sub(r'"[^"]+"(@[\w-]+|\^\^<[^>]+>)', ":gone", triples))
        assert [text for text in LITERALS if engine.search(text).answers] == []


@pytest.mark.slow
@pytest.mark.parametrize("triples", [HELD, IN_BLANK_NODES], ids=["iri", "blank"])
def test_a_changed_value_is_not_confirmed_but_any_case_of_a_tag_is(endpoint, tmp_path, triples):
    url, hold = endpoint
    hold(triples)
    with open_store(url, index=tmp_path) as store:
        store.refresh()
        hold(
            triples.replace("en-GB", "EN-gB")
            .replace("en-gb", "en-US")
            .replace("1.234", "1.235")
            .replace("-10", "-11")
        )
        lost = [text for text in LITERALS if not Engine(store).search(text).answers]
    assert lost == ["flavour", "1.2345678", "1815-12-10"]


@pytest.mark.slow
def test_a_text_query_joins_on_a_literal_with_a_region(endpoint, tmp_path):
    url, hold = endpoint
    hold(':paint :has "colour"@en-GB .')
    query = 'SELECT ?s { (?s ?n ?text) <http://jena.apache.org/text#query> "colour" . ?s ?p ?text }'
    with open_store(url, index=tmp_path) as store:
        assert rows(create_app(Engine(store)).test_client().post("/sparql", data={"query": query})) == [
            ("urn:x:paint",)
        ]


@pytest.mark.slow
def test_a_question_starts_from_a_name_with_a_region(endpoint, tmp_path):
    url, hold = endpoint
    label = "<http://www.w3.org/2000/01/rdf-schema#label>"
    names = f':thames {label} "Thames"@en-GB . :england {label} "England"@en-GB .'
    hold(f"{names} :thames a :River ; :flowsThrough :england .")
    with open_store(url, index=tmp_path) as store:
        found = Engine(store).search("how many rivers in england")
        assert found.answers[0].focus.value == "1"
        assert [term.value for term in Engine(store).query(found.queries[0])[0].values()] == ["1"]


@pytest.mark.slow
@pytest.mark.parametrize("from_dump", [False, True])
def test_what_virtuosos_loader_respells_is_confirmed(tmp_path, from_dump):
    data = tmp_path / "data.trig"
    shape = '"POLYGON((1 2, 3 4, 5 1, 1 2))"^^<http://www.opengis.net/ont/geosparql#wktLiteral>'
    data.write_text(f'{PREFIX} :g {{ {HELD} :a :shape {shape} ; :lasts "P1DT2H"^^<{XSD}duration> }}')
    with virtuoso() as server:
        server.load(data)
        with open_store(server.url, index=tmp_path / "index", from_dump=[data] * from_dump) as store:
            engine = Engine(store)
            for text in (*LITERALS, "polygon", "P1DT2H" if from_dump else "93600.0"):
                found = engine.search(text)
                assert len(found.answers) == len(engine.query(found.queries[0])) == 1, text


@pytest.mark.slow
def test_a_dump_keeps_each_digit(endpoint):
    url, hold = endpoint
    floats, doubles = (
        ["1.2345678", "1.2345679", "1.2345679e-20", "INF"],
        ["0.30000000000000004", "1.5e300", "-2"],
    )
    hold(
        "".join(
            f':s :{kind} "{n}"^^<{XSD}{kind}> . '
            for kind, numbers in (("float", floats), ("double", doubles))
            for n in numbers
        )
    )
    with open_store(url) as store:
        store.dump(stream := io.BytesIO())
    found = re.findall(r'"(.*)"', stream.getvalue().decode())
    assert sorted(map(float, found)) == sorted(map(float, floats + doubles))


def test_a_dump_keeps_the_case_of_a_tag(remote):
    _, store = remote(':a :name "a@en-gb"@en-gb .', rewrite=lambda body: body.replace(b'"en-gb"', b'"en-GB"'))
    store.dump(stream := io.BytesIO())
    assert stream.getvalue() == b'<urn:x:a> <urn:x:name> "a@en-gb"@en-GB .\n'


def test_a_number_that_the_endpoint_rounds_is_confirmed_and_queried(remote):
    exact, rounded = b"3.141592653589793", b"3.14159265359"
    _, store = remote(f":pi :is {exact.decode()}e0 .", rewrite=lambda body: body.replace(exact, rounded))
    found = Engine(store).search(rounded.decode())
    assert found.answers[0].resources == ("urn:x:pi",)
    assert len(Engine(store).query(found.queries[0])) == 1


@pytest.mark.parametrize(
    "tag", ["en", "en-GB", "zh-Hant-TW", "es-419", "de-CH-1996", "en-US-x-ab", "ar-EG--rtl"]
)
def test_a_tag_is_written_in_its_usual_case_and_in_lower_case(tag):
    found = spellings(Value("a", tag.lower(), None))
    assert [value.language for value in found] == list(dict.fromkeys([tag, tag.lower()]))
