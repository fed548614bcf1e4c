import re
import socket
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from werkzeug.serving import make_server

from xreconrank.examples import DATASETS
from xreconrank.middleware import Client, create_app
from xreconrank.rewriter import Engine
from xreconrank.store import InputError, NotAllowedError, StoreError, TimeLimitError

TOKEN = "open-sesame"
MUSIC = "http://example.org/music/"


@contextmanager
def hosted(app):
    server = make_server("127.0.0.1", 0, app, threaded=True)
    thread = threading.Thread(target=server.serve_forever, args=[0.02])
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()
        thread.join()


@pytest.fixture(scope="module")
def engine():
    with Engine(data=DATASETS) as engine:
        yield engine


@pytest.fixture(scope="module")
def client(engine):
    app = create_app(engine, token=TOKEN, guard_reads=True, prefix="/kb")
    with hosted(app) as url, Client(f"{url}/kb/", token=TOKEN) as client:
        yield client


@pytest.mark.parametrize("method", ["search", "translate"])
@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("bandung diponegoro", {}),
        ("jogja & xyzzy + 東京", {"limit": 2, "offset": 1, "lang": "id"}),
        ("gabriel 11/01/2010", {"method": "paper", "graphs": [MUSIC + "graph/bands"], "lang": None}),
        ("gabriel abc", {"exclude_link": [MUSIC + "livesAt", MUSIC + "spouse"]}),
    ],
)
def test_results_equal_the_engines(client, engine, method, words, options):
    result = getattr(client, method)(words, **options)
    assert result.answers
    assert result == getattr(engine, method)(words, **options)


def test_routes_equal_the_engines(client, engine):
    route = client.route("Gabriel", ["Maya", "music:sandi"], method="dijkstra")
    assert route.links
    assert route == engine.route(["Gabriel"], ["Maya", "music:sandi"], method="dijkstra")


def test_queries_equal_the_engines(client, engine):
    generated = client.translate("gabriel rudi").queries[0]
    assert len(client.query(generated)) == 1
    for query in (generated, "ASK { ?s ?p 270 }", f"DESCRIBE <{MUSIC}rudi>"):
        assert client.query(query) == engine.query(query)
    assert client.query("ASK { ?s ?p 270 }", graphs=[MUSIC + "graph/homes"]) is False


def test_errors_carry_the_servers_message_and_status(client):
    with pytest.raises(InputError, match="xyzzy") as caught:
        client.route(["xyzzy"], ["Maya"])
    assert caught.value.status == 400
    with pytest.raises(InputError, match="expected"):
        client.query("ASK {")
    with pytest.raises(NotAllowedError, match="token"):
        Client(client.url, token="wrong").search("gabriel")
    with pytest.raises(StoreError, match="must be the server's root"):
        Client(client.url + "/sparql", token=TOKEN).search("gabriel")
    assert TOKEN not in repr(client)


def test_a_silent_server_times_out_and_an_absent_one_is_named():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        client = Client(f"http://127.0.0.1:{listener.getsockname()[1]}", timeout=0.05)
        with pytest.raises(StoreError, match="refused"):
            client.search("gabriel")
        listener.listen()
        with pytest.raises(TimeLimitError, match=r"within 0\.05 seconds"):
            client.search("gabriel")


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [
        ("200 OK", b"<p>Welcome", "XReconRank server"),
        ("200 OK", b"[1]", "XReconRank server"),
        ("502 Bad Gateway", b"<p>Sorry", "502 Bad Gateway"),
        ("301 Moved Permanently", b"", "moved to /elsewhere"),
    ],
)
def test_another_kind_of_server_is_reported(status, body, cause):
    def app(_, start):
        start(status, [("Content-Type", "text/html"), ("Location", "/elsewhere")])
        return [body]

    with hosted(app) as url, pytest.raises(StoreError, match=cause):
        Client(url).search("gabriel")


def test_bad_arguments_are_named(client):
    with pytest.raises(InputError, match="server's root"):
        Client("localhost:7878")
    with pytest.raises(InputError, match="timeout"):
        Client(client.url, timeout=0)
    with pytest.raises(InputError, match="token"):
        Client(client.url, token="two\nlines")
    with pytest.raises(InputError, match="unknown option 'limt'"):
        client.search("gabriel", limt=1)


def test_the_manuals_snippets_run_and_print_what_they_say(engine, capsys, monkeypatch):
    root = Path(__file__).resolve().parents[2]
    monkeypatch.chdir(root)
    snippets = re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL)
    assert len(snippets) >= 5
    names = {}
    with hosted(create_app(engine)) as url:
        for snippet in snippets:
            exec(snippet.replace("http://127.0.0.1:7878", url), names)
            said = re.findall(r"print\(.*\)  # (.*)", snippet)
            assert capsys.readouterr().out.splitlines() == said
