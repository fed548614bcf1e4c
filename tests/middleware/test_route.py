"""`xreconrank route`, /route and the example script."""

import json
import runpy
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pyoxigraph
import pytest
import requests
from click.testing import CliRunner

from tests.rewriter.route.graphs import EX, HEADER, short
from tests.servers import COMMAND, serving
from xreconrank.middleware import create_app
from xreconrank.middleware.cli import commands
from xreconrank.middleware.http.routes import route as route_api
from xreconrank.rewriter import Engine
from xreconrank.rewriter.route.formats import MEDIA_TYPES
from xreconrank.rewriter.route.options import RouteOptions
from xreconrank.store import open_store

ROOT = Path(__file__).parents[2]
DATA = r"""
:rest rdfs:label "休" ; :part :person, :tree . :woods rdfs:label "林" ; :part :tree .
:tree rdfs:label "木" . :person rdfs:label "人" . :body rdfs:label "体" ; :part :person .
:alone rdfs:label "-\u001b[2J" .
:sounds { :body :rhymes :woods }
"""
SIMPLE = {"from": ["休"], "to": ["林"]}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("route") / "kanji.trig"
    path.write_text(HEADER + DATA, "utf-8")
    return path


@pytest.fixture(scope="module")
def folder(data):
    with open_store(data.with_name("store"), create=True) as store:
        store.load([data])
    return data.with_name("store")


@pytest.fixture(scope="module")
def run(folder):
    def run(*arguments, status=0):
        words = ["route", "--store", folder, *arguments]
        result = CliRunner().invoke(commands, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="module")
def client(folder):
    with Engine(folder) as engine:
        yield create_app(engine).test_client()


def test_the_table(run):
    assert run("--from", "休", "--to", "林", ":alone").stdout.splitlines() == [
        "3 resources (1 between the ends), 2 links, cost 2",
        rf"Not reached: -\u001B[2J ({EX}alone)",
        "",
        "step  role         resource  links to earlier steps",
        "   1  origin       休",
        "   2  between      木        ← part 休",
        "   3  destination  林        part → 木",
    ]


@pytest.mark.parametrize(
    "flags",
    ["--from 休 人 --to 林 体", "--from 休 --to 林 --from 人 --to 体", "--to=林 体 --lang ja --from=休 人"],
)
@pytest.mark.slow
def test_the_command_gives_the_body_of_the_server(run, client, flags):
    body = client.post("/route", json={"from": ["休", "人"], "to": ["林", "体"], "method": "steiner"}).json
    assert json.loads(run(*flags.split(), "--format", "json").stdout) == body
    assert short(body["order"]) == ["rest", "person", "body", "woods"]
    assert body["links"][-1] == [f"{EX}body", f"{EX}rhymes", f"{EX}woods", f"{EX}sounds"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_ends_from_a_file(run, tmp_path, encoding):
    (ends := tmp_path / "ends.txt").write_bytes('# known\r\n\r\n 休\u3000\r\n"人"'.encode(encoding))
    body = json.loads(run("--from-file", ends, "--from", "木", "--to", "林", "--format", "json").stdout)
    assert short(body["origins"]) == ["tree", "rest", "person"]


def test_weights_and_a_picture(run, tmp_path):
    picture = tmp_path / "route.svg"
    flags = ["--weight", ":part=4", "--weight", f"{EX}rhymes=20", "--draw", picture, "--format", "nquads"]
    output = run("--from", "体", "--to", "林", *flags).stdout
    assert len(list(pyoxigraph.parse(output, pyoxigraph.RdfFormat.N_QUADS))) == 4
    assert {"体", "人", "休", "木", "林"} <= set(ElementTree.parse(picture).getroot().itertext())


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--from 休", "--to or --to-file"),
        ("--from --to 林", "--from needs at least one end"),
        ("--from 休 --to xyzzy", "“xyzzy” fits no resource"),
        ("--from 休 --to-file absent.txt", "absent.txt: No such file"),
        ("--from 休 --to-file /dev/null", "is empty"),
        ("--from 休 --to 林 --weight 2", "looks like ex:knows=2.5"),
        ("--from 休 --to 林 --weight :part=2 --weight :part=3", "more than once"),
        ("--from 休 --to 林 --draw route.png", "must end in .svg"),
        ("--from 休 --to 林 --draw absent/route.svg", "absent does not exist"),
    ],
)
def test_a_wrong_command_names_its_fault(run, flags, cause):
    assert cause in run(*flags.split(), status=2).stderr


def test_json_a_form_and_a_url_ask_the_same(client):
    asked = {"from": ["体"], "to": ["林"], "method": "astar", "heuristic": "common-neighbours"}
    body = client.post("/route", json={**asked, "weights": {":rhymes": 9}, "lang": None}).json
    assert body["cost"] == 4
    assert client.get("/route", query_string={**asked, "weight": ":rhymes=9"}).json == body
    assert client.post("/route", data={**asked, "exclude_link": ":rhymes"}).json == body
    as_curl = {"data": json.dumps(asked), "content_type": "application/x-www-form-urlencoded"}
    assert client.post("/route?weight=:rhymes=9", **as_curl).json == body


def test_default_graph_uri_confines_a_route(client):
    body = client.post(
        f"/route?default-graph-uri={EX}sounds", json={"from": ":body", "to": [":woods", ":rest"]}
    )
    assert short(body.json["unreachable"]) == ["rest"]


@pytest.mark.parametrize("format", sorted(MEDIA_TYPES.keys() - {"json"}))
def test_each_format_is_served(client, run, format):
    response = client.post("/route", json={**SIMPLE, "format": format})
    assert response.mimetype == MEDIA_TYPES[format]
    assert "tree" in response.text
    assert response.text == run("--from", "休", "--to", "林", "--format", format).stdout


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("", "from is missing"),
        ("{", "not valid JSON"),
        ("[]", "must be a JSON object"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ({"to": None}, "to is missing"),
        ({"to": [["林"]]}, "each destination must be"),
        ({"to": {"林": 1}}, "each destination must be"),
        ({"to": ["林"] * 5000}, "at most 5000"),
        ({"timeout": 1000}, "unknown field 'timeout'"),
        ({"method": ["astar"]}, "method must be"),
        ({"format": ["svg"]}, "format must be"),
        ({"graphs": [1]}, "graphs must be"),
        ({"weights": {":part": 10**400}}, "weight of :part"),
        ({"weights": {"\ud800:": 1}}, "no link has the predicate"),
    ],
)
def test_a_wrong_request_gets_400(client, body, cause):
    data = body if isinstance(body, str) else json.dumps(SIMPLE | body)
    response = client.post("/route", data=data, content_type="application/json")
    assert response.status_code == 400
    assert cause in response.json["error"]


def test_other_media_types_get_415(client):
    assert client.post("/route", data="<a/>", content_type="text/xml").status_code == 415


@pytest.mark.parametrize(("limit", "status"), [("MAX_SECONDS", 503), ("MAX_DRAWN_RESOURCES", 400)])
def test_work_is_limited(client, monkeypatch, limit, status):
    monkeypatch.setattr(route_api, limit, 0)
    assert client.post("/route", json={**SIMPLE, "format": "svg"}).status_code == status


def test_the_docs_name_every_option_and_limit():
    page = (ROOT / "docs" / "routes.md").read_text("utf-8")
    assert [
        name for name in (*RouteOptions.__dataclass_fields__, *MEDIA_TYPES) if f"`{name}`" not in page
    ] == []
    for limit in (route_api.MAX_ENDS, route_api.MAX_SECONDS, route_api.MAX_DRAWN_RESOURCES):
        assert f"| {limit:,g} " in page


def test_the_example_plans_and_draws(tmp_path, capsys):
    runpy.run_path(str(ROOT / "examples" / "plan_route.py"))["main"](str(tmp_path / "route.svg"))
    assert capsys.readouterr().out.startswith("Learn in this order: 人 木 日 ")
    assert set("想働聞語森") <= set(ElementTree.parse(tmp_path / "route.svg").getroot().itertext())


@pytest.mark.slow
def test_the_real_command_and_server_agree(data):
    command = [*COMMAND, "route", "--data", data, "--from", "休", "--to-file", "-", "--format", "json"]
    printed = subprocess.run(command, input="林\n".encode(), capture_output=True, check=True).stdout
    with serving("--data", data) as server:
        assert requests.post(f"{server.url}/route", json=SIMPLE, timeout=300).json() == json.loads(printed)
