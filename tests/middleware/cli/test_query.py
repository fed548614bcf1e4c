"""`xreconrank query`."""

import csv
import io
import json
import re

import pyoxigraph as ox
import pytest
from rich.cells import cell_len

from tests.middleware.cli.test_commands import run
from tests.middleware.cli.test_frame import on_terminal
from tests.middleware.endpoint import EX, PREFIXES, RIVERS
from tests.servers import serving
from tests.virtuoso import virtuoso
from xreconrank.middleware.cli.table import result_lines
from xreconrank.rewriter.present.solutions import Rows

DATA = r"""@prefix ex: <http://e/> .
ex:a ex:name "Wien"@de ; ex:size 414 ; ex:note "=1+1", "two\nlines \u001B[2J" .
ex:g { ex:b ex:name "Graz" . }
"""
NAMES = "SELECT ?s ?name { ?s <http://e/name> ?name } ORDER BY ?s"
NOTES = "SELECT ?note { ?s <http://e/note> ?note } ORDER BY ?note"
GRAPH = "CONSTRUCT WHERE { ?s <http://e/size> ?size }"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    run("load", "--store", folder := tmp_path_factory.mktemp("query") / "db", "-", input=DATA)
    return folder


@pytest.mark.parametrize(
    ("query", "shown"),
    [
        (NAMES, 's     name\nex:a  "Wien"@de\nex:b  Graz\n(2 rows)\n'),
        (NOTES, "note\n=1+1\ntwo lines \\u001B[2J\n(2 rows)\n"),
        ("PREFIX my: <http://e/> SELECT * { ?s ?p 414 }", "s     p\nmy:a  my:size\n(1 row)\n"),
        ("SELECT ?x ?y { BIND(<urn:a> AS ?y) }", "x  y\n   <urn:a>\n(1 row)\n"),
        ("SELECT * { ?s ?p 0 }", "s  p\n(0 rows)\n"),
        ("SELECT * {}", "(1 row)\n"),
        ("ASK { ?s ?p 414 }", "true\n"),
        ("ask { ?s ?p 0 }", "false\n"),
        (GRAPH, "subject  predicate  object\nex:a     ex:size    414\n(1 triple)\n"),
        ("DESCRIBE <http://e/b>", "subject  predicate  object\nex:b     ex:name    Graz\n(1 triple)\n"),
    ],
)
def test_each_form_gives_a_table(store, query, shown):
    assert run("query", store, query).stdout == shown


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_rows_in_the_standard_formats(store, format):
    def parsed(query):
        written = run("query", "--store", store, query, "--format", format).stdout_bytes
        return ox.parse_query_results(written, ox.QueryResultsFormat.from_extension(format))

    assert [row["name"] for row in parsed(NAMES)] == [ox.Literal("Wien", language="de"), ox.Literal("Graz")]
    assert bool(parsed("ASK {}")) is True


def test_csv_is_exact_and_a_spreadsheet_gets_no_formula(store):
    def cells(format):
        written = run("query", store, NOTES, "--format", format).stdout_bytes.decode("utf-8-sig")
        return [cell for (cell,) in csv.reader(io.StringIO(written))]

    assert cells("csv") == ["note", "=1+1", "two\nlines \x1b[2J"]
    assert cells("spreadsheet")[1] == "'=1+1"


@pytest.mark.parametrize(
    ("format", "extension"),
    [
        ("turtle", "ttl"),
        ("ntriples", "nt"),
        ("rdfxml", "rdf"),
        ("xml", "rdf"),
        ("json", "jsonld"),
        ("trig", "trig"),
    ],
)
def test_graphs_in_the_standard_formats(store, format, extension):
    written = run("query", store, GRAPH, "--format", format).stdout_bytes
    assert [quad.object.value for quad in ox.parse(written, ox.RdfFormat.from_extension(extension))] == [
        "414"
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_query_from_a_file(store, tmp_path, encoding):
    (tmp_path / "q.rq").write_bytes(f"# café\r\n{NAMES}\r\n".encode(encoding))
    assert "(2 rows)" in run("query", store, tmp_path / "q.rq").stdout


def test_a_query_from_standard_input_and_without_the_union(store):
    assert "(1 row)" in run("query", store, "-", "--no-union", input=NAMES.encode("utf-8-sig")).stdout


def test_relative_iris_mean_the_same_in_a_query_as_in_the_data_beside_it(tmp_path):
    (tmp_path / "d.ttl").write_text("<a> <b> 1 .")
    (tmp_path / "q.rq").write_text("ASK { <a> <b> 1 }")
    assert run("query", tmp_path / "d.ttl", tmp_path / "q.rq").stdout == "true\n"


@pytest.mark.parametrize(
    "pattern",
    [
        '?a xr:search "vienna" ; xr:limit 1 ; xr:resource ?s',
        '?s text:query "vienna"',
        '?s rdfs:label ?label . ?label bif:contains "vienna"',
    ],
)
def test_searches_inside_a_query(pattern):
    query = f"{PREFIXES}SELECT DISTINCT ?s {{ {pattern} }}"
    assert run("query", RIVERS, query, "--format", "csv").stdout.split() == ["s", f"{EX}vienna"]


def test_a_syntax_error_is_shown_at_its_line(store):
    result = run("query", store, "SELECT * {\n\t?s ?p '東京' . ?s foo:bar ?o\n}", status=2)
    line, mark, message = result.stderr.splitlines()
    assert line == "   2 |  ?s ?p '東京' . ?s foo:bar ?o"
    assert mark.index("^") == cell_len(line.partition("foo")[0])
    assert "the prefix foo: is not declared" in message and not result.stdout


def test_an_error_after_a_search_keeps_its_line():
    query = f'{PREFIXES}SELECT * {{\n?s text:query "vienna" .\n?s foo:bar ?o }}'
    assert run("query", RIVERS, query, status=2).stderr.startswith("   5 | ?s foo:bar ?o }\n     |    ^\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["PREFIX : <a:> INSERT DATA { :a :b :c }"], "this is an update"),
        (["DROP ALL"], "this is an update"),
        (["absent.rq"], "neither a file nor SPARQL"),
        (["rivers in spain"], "xreconrank search"),
        ([" "], "the query is empty"),
        (["SELECT name FROM people"], "not valid SPARQL"),
        (["ASK { ?s ?p 'caf\udce9' }"], "not valid Unicode"),
        ([NAMES, "--format", "turtle"], "SELECT cannot be written as turtle"),
        ([GRAPH, "--format", "csv"], "CONSTRUCT cannot be written as csv"),
        (["ASK { SERVICE <http://127.0.0.1:1/> {} }"], "is not allowed"),
        (["-", "--data", "-"], "not both"),
    ],
)
def test_bad_input_gets_its_cause(store, arguments, cause):
    result = run("query", *([] if "--data" in arguments else [store]), *arguments, status=2)
    assert cause in result.stderr.splitlines()[-1] and not result.stdout


def test_a_query_that_exceeds_its_time_prints_nothing(store):
    endless = "SELECT * { " + " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(20)) + " }"
    result = run("query", store, endless, "--format", "csv", "--query-seconds", 0.5, status=1)
    assert "time limit" in result.stderr and not result.stdout


def test_a_narrow_terminal_wraps_cells_and_loses_nothing():
    text = "a long 東京 text " * 20 + "x" * 50
    result = Rows(("n", "text"), ({"n": ox.Literal(7), "text": ox.Literal(text)},))
    _, *lines, _ = result_lines(result, {}, 30)
    assert max(map(cell_len, lines)) <= 30
    assert "".join("".join(lines).split()) == "7" + text.replace(" ", "")


@pytest.mark.slow
@pytest.mark.parametrize("format", ["table", "csv"])
def test_control_characters_do_not_reach_a_terminal(store, format):
    screen = on_terminal("query", store, NOTES, "--format", format)
    assert "\\u001B[2J" in screen and "\x1b[2J" not in screen


@pytest.mark.slow
def test_an_endpoint_named_by_its_url(tmp_path):
    with serving(RIVERS, "--workers", 1) as server:
        source = f"{server.url}/sparql", "--index", tmp_path / "index"
        assert run("query", *source, "--no-union", "ASK { ?s ?p ?o }").stdout == "true\n"
        assert not list(tmp_path.rglob("index.json"))
        found = run("query", *source, f'{PREFIXES}SELECT ?s {{ ?s text:query "vienna" }}', "--format", "json")
        assert json.loads(found.stdout)["results"]["bindings"][0]["s"]["value"] == f"{EX}vienna"
        refused = run("query", *source, "SELECT * {\n?s ?p }", status=2).stderr
        assert re.match(r"   2 \| \?s \?p }\n.*\^\nError: the endpoint answered 400", refused)
        with serving(*source) as proxy:
            assert run("query", f"{proxy.url}/sparql", "--no-union", "ASK {}").stdout == "true\n"


@pytest.mark.slow
def test_a_result_that_virtuoso_cuts_is_not_given_as_whole():
    with virtuoso(max_rows=20) as server:
        for query, format in [
            ("SELECT * { ?s ?p ?o }", "table"),
            ("SELECT * { ?s ?p ?o }", "csv"),
            ("CONSTRUCT { ?s ?p ?o } { ?s ?p ?o }", "table"),
            ("CONSTRUCT { ?s ?p ?o } { ?s ?p ?o }", "turtle"),
        ]:
            ask = "query", server.url, "--no-union", "--format", format
            assert "cut this result" in run(*ask, query).stderr
            whole = run(*ask, f"{query} LIMIT 3")
            assert whole.stdout and not whole.stderr
        assert run("query", server.url, "--no-union", "ASK { ?s ?p ?o }").stdout == "true\n"
