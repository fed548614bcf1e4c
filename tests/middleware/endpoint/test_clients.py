"""Unchanged clients against the running server: the snippets of examples/clients, and the real datasets."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import rdflib
import requests
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from SPARQLWrapper import JSON, SPARQLWrapper

from tests.middleware.endpoint import rows
from tests.servers import serving
from tests.shared import shared

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::RuntimeWarning:SPARQLWrapper.Wrapper")]

ROOT = Path(__file__).parents[3]
MODULES = ROOT / "tests" / "node_modules"
RUNNERS = {".py": sys.executable, ".sh": "sh", ".cjs": "node"}


@pytest.fixture(scope="module")
def demo():
    with serving("--demo", "--writable") as server:
        yield server.url + "/sparql"


@pytest.mark.parametrize(
    "snippet", sorted((ROOT / "examples" / "clients").glob("with_*")), ids=lambda p: p.name
)
def test_snippet_runs_a_query_and_a_search(demo, snippet):
    if snippet.suffix == ".cjs" and not (shutil.which("node") and (MODULES / "@comunica").exists()):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("run `npm install` in tests/")
    ((triples,),) = rows(requests.get(demo, params={"query": "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"}))
    summary = rows(requests.get(demo, params={"query": "bandung diponegoro"}))[0][3]
    environment = {**os.environ, "NODE_PATH": str(MODULES)}
    done = subprocess.run(
        [RUNNERS[snippet.suffix], snippet, demo], capture_output=True, text=True, env=environment, timeout=120
    )
    assert done.returncode == 0, done.stderr
    if "update" in snippet.name:
        assert "triples: 3\n" in done.stdout
        assert re.search("answer 1: .*Cikoneng lighthouse", done.stdout) and "Sunda Strait" in done.stdout
    else:
        assert re.search(rf"triples:?\s+{triples}\n", done.stdout)
        assert summary in done.stdout.replace('""', '"')


def first_row(server, words):
    client = SPARQLWrapper(server.url + "/sparql")
    client.setQuery(words)
    client.setReturnFormat(JSON)
    return {name: term["value"] for name, term in client.queryAndConvert()["results"]["bindings"][0].items()}


def test_slovakia_hungary_is_their_border():
    with serving("--data", shared("mondial/mondial.nq.gz")) as server:
        row = first_row(server, "slovakia hungary")
    assert (row["match1"], row["match2"], row["size"]) == ("Slovakia", "Hungary", "5")
    assert sorted(row[f"node{n}"].split("/")[-2].lower() for n in (1, 2, 3)) == [
        "borders",
        "country",
        "country",
    ]


def test_wien_donau_on_mondials_own_edition():
    with serving("--data", shared("mondial/mondial-europe.n3.gz")) as server:
        row = first_row(server, "wien donau")
    assert (row["match1"], row["match2"]) == ("Wien", "Donau")


def test_walrus_tusk_on_wordnet_in_under_a_gigabyte():
    with serving("--data", shared("wordnet/wordnet.nq.gz"), "--workers", 2) as server:
        row = first_row(server, "walrus tusk")
        for words in ("dog cat", "water", "river bank money", "king queen chess board") * 4:
            assert first_row(server, words)["rank"] == "1"
        memory = server.memory()
    print(f"{row['summary']}; the server holds {memory / 1e6:.0f} MB")
    matched = " ".join(value for name, value in row.items() if name.startswith("match")).lower()
    assert "walrus" in matched and "tusk" in matched
    assert memory < 1e9


def test_rdflib_may_put_its_prefixes_before_words(demo):
    first, *_ = rdflib.Graph(SPARQLStore(demo)).query("gabriel rudi")
    assert "The Sample Tones" in first.summary
