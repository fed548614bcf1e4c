"""search, translate, load, dump and evaluate, on the example data."""

import csv
import gzip
import json
import re
from pathlib import Path

import pyoxigraph as ox
import pytest
from click.testing import CliRunner

from xreconrank.examples import DATASETS
from xreconrank.middleware.cli import commands

TOURISM, MUSIC = "http://example.org/tourism/", "http://example.org/music/"
JUDGMENTS = Path(__file__).resolve().parents[3] / "benchmarks" / "tourism_judgments.json"


def run(*arguments, status=0, **settings):
    result = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False, **settings)
    assert result.exit_code == status, result.output
    return result


def dumped(store):
    return set(ox.parse(run("dump", "--store", store).stdout_bytes, ox.RdfFormat.N_QUADS))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    run("load", "--store", folder := tmp_path_factory.mktemp("cli") / "db", *DATASETS)
    return folder


@pytest.fixture(scope="module")
def plain():
    """The same data, in an engine that knows nothing of us."""
    plain = ox.Store()
    for path in DATASETS:
        plain.load(path=path)
    return plain


def answers(store, request, *flags):
    return json.loads(run("translate", "--store", store, request, "--format", "json", *flags).stdout)[
        "answers"
    ]


def test_dump_gives_back_what_was_loaded(store, plain):
    assert dumped(store) == set(plain)


def test_load_takes_the_reading_flags_and_reports_what_it_skips(tmp_path):
    content = gzip.compress('<s> <p> "café" .\n<a b> <p> 1 .\n'.encode("cp1252"))
    flags = ["--lenient", "--encoding", "cp1252", "--base", "http://e/", "--graph", "http://e/g"]
    result = run("load", "--store", tmp_path / "db", *flags, "--input-format", "turtle", "-", input=content)
    assert result.stderr.startswith("standard input, line 2: ")
    assert result.stderr.endswith("Skipped 1 invalid statement.\nLoaded 1 quad.\n")
    assert list(map(str, dumped(tmp_path / "db"))) == ['<http://e/s> <http://e/p> "café" <http://e/g>']


def test_a_failed_load_changes_nothing(store, plain, tmp_path):
    (tmp_path / "a.nt").write_text("<http://e/s> <http://e/p> <http://e/o> .\n")
    (tmp_path / "b.nt").write_text("<http://e/s> <http://e/p> <http://e/o2> .\n<http://e/s> <http://e/p>")
    result = run("load", "--store", store, tmp_path / "a.nt", tmp_path / "b.nt", status=2)
    assert re.fullmatch(r"Error: .*b\.nt, line 2: .*\n", result.stderr)
    assert dumped(store) == set(plain)


def test_search_prints_labels_and_how_it_read_the_request():
    output = run("search", "--demo", "jogja", "parangtrittis", "xyzzy").stdout
    head, first = re.search(r"(.*)rank +size +query +answer\n(.*?)\n", output, re.DOTALL).groups()
    assert re.search("Dropped.*: xyzzy", head) and "parangtritis" in head
    assert "Yogyakarta" in first and "Pantai Parangtritis" in first
    assert "http:" not in output


def test_explain_shows_matches_rank_and_iris(store):
    output = run("search", "--store", store, "kuta bali", "--limit", 1, "--explain").stdout
    assert "“kuta” matched" in output and "ranked by size" in output and TOURISM in output


def test_no_answer_is_no_error(store):
    assert run("search", "--store", store, "xyzzy").stdout.endswith("No answers.\n")
    result = run("translate", "--store", store, "xyzzy")
    assert result.stdout == "" and "xyzzy" in result.stderr


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_results_formats_are_standard(store, format):
    result = run("search", "--store", store, "geologi xyzzy", "--format", format, "--limit", 1, "--offset", 1)
    rows = ox.parse_query_results(result.stdout_bytes, ox.QueryResultsFormat.from_extension(format))
    assert [row["rank"].value for row in rows] == ["2"]
    assert "xyzzy" in result.stderr


def test_csv_is_exact_and_the_spreadsheet_format_is_safe():
    def matched(format):
        data = '<http://e/s> <http://e/name> "=SUM(wien)" .'
        output = run("search", "--data", "-", "wien", "--format", format, input=data).stdout
        return next(csv.DictReader(output.splitlines()))["match1"]

    assert (matched("csv"), matched("spreadsheet")) == ("=SUM(wien)", "'=SUM(wien)")


@pytest.mark.parametrize("method", ["relevance", "paper"])
def test_the_music_query_runs_as_printed_and_gives_title_and_duration(store, plain, method):
    query = run("translate", "--store", store, "Gabriel 11/01/2010", "--limit", 1, "--method", method).stdout
    (row,) = plain.query(query, use_default_graph_as_union=True)
    assert {"The Fifth Ferry", "360"} <= {term.value for term in row if term is not None}


def test_living_at_an_address_ranks_above_rehearsing_there(store):
    lives, rehearses = ({link[1] for link in a["links"]} for a in answers(store, "Gabriel Jl. ABC")[:2])
    assert (lives, rehearses) == ({MUSIC + "livesAt"}, {MUSIC + "member", MUSIC + "rehearsesAt"})


@pytest.mark.parametrize(
    ("request_", "resources"),
    [
        ("bandung diponegoro museum geologi", ["museum/geologi"]),
        ("kuta geologi santika brawijaya", ["museum/brawijaya"]),
        ("jogja parangtritis", ["travel/yogyakarta", "travel/parangtritis"]),
        ("yogyakarta affandi", ["museum/affandi"]),
    ],
)
def test_the_papers_requests_join_all_their_words(store, request_, resources):
    first = answers(store, request_)[0]
    assert {TOURISM + name for name in resources} <= set(first["resources"])
    assert {word for match in first["matches"] for word in match["term"].split()} == set(request_.split())


def test_search_flags_reach_the_engine(store, tmp_path):
    assert len(answers(store, "bandung", "--graphs", TOURISM + "graph/hotels")) == 3
    first = answers(store, "Gabriel ABC", "--exclude-link", MUSIC + "livesAt")[0]
    assert MUSIC + "sampleTones" in first["resources"]
    (synonyms := tmp_path / "synonyms.txt").write_text("batavia, jakarta\n")
    first = answers(store, "batavia", "--synonyms", synonyms, "--weight", MUSIC + "member=2")[0]
    assert first["resources"] == [TOURISM + "travel/jakarta"]


def test_evaluate_scores_each_topic(store, tmp_path):
    topics = [
        {"topic": 1, "query": "gudeg", "relevant": [[TOURISM + "travel/gudeg"]]},
        {"topic": 2, "query": "gudeg", "relevant": [[TOURISM + "travel/bali"]]},
    ]
    (path := tmp_path / "topics.jsonl").write_text("\n".join(map(json.dumps, topics)))
    assert run("evaluate", "--store", store, path).stdout.splitlines()[1:] == [
        "    1  1.000  1.000  1.000  gudeg",
        "    2  0.000  0.000  0.000  gudeg",
        "",
        "MRR 0.500  MAP 0.500  P@1 0.500",
    ]
    assert json.loads(run("evaluate", "--store", store, path, "--format", "json").stdout)["mrr"] == 0.5


def test_evaluate_scores_requests_by_their_first_query(store, tmp_path):
    requests = [
        {"query": "how many beaches are in Jakarta", "kind": "count", "answers": [0]},
        {"query": "the oldest museum in Bandung", "kind": "list", "answers": ["Museum Geologi", "Bali"]},
        {"query": "gudeg", "kind": "list", "must_hold": [[TOURISM + "travel/bali"]]},
    ]
    (path := tmp_path / "requests.jsonl").write_text("\n".join(map(json.dumps, requests)))
    assert run("evaluate", "--store", store, path).stdout.splitlines()[-3:] == [
        "1.000  count",
        "0.333  list",
        "0.556  all 3 requests",
    ]


def test_info_shows_each_choice_with_its_reason(store, tmp_path):
    assert re.search(r"\[names\]\n(.*\n)*?  rdfs:label \(.+\): \w", run("info", "--store", store).stdout)
    (path := tmp_path / "profile.toml").write_text('[bookkeeping]\nadd = ["tour:near"]')
    profile = json.loads(run("info", "--store", store, "--profile", path, "--format", "json").stdout)
    assert "tour:near" in [choice["name"] for choice in profile["choices"]["bookkeeping"]]


def test_the_examples_name_only_resources_that_they_describe(plain):
    described = {quad.subject.value for quad in plain}
    judged = [
        iri for entry in json.loads(JUDGMENTS.read_text())["requests"].values() for iri in entry["relevant"]
    ]
    linked = [
        quad.object.value
        for quad in plain
        if isinstance(quad.object, ox.NamedNode) and "www.w3.org" not in quad.predicate.value
    ]
    assert {*judged, *linked} - described == set()


@pytest.mark.parametrize("name", [f"<{TOURISM}travel/gudeg>", "travel:gudeg"])
def test_judgments_may_write_an_iri_as_sparql_does(tmp_path, name):
    (tmp_path / "prefix.ttl").write_text(f"@prefix travel: <{TOURISM}travel/> . travel:gudeg travel:is 1 .")
    for field, score in (("relevant", "mrr"), ("must_hold", "score")):
        (tmp_path / "topics.jsonl").write_text(json.dumps({"query": "gudeg", field: [[name]]}))
        found = run(
            "evaluate", "--data", tmp_path / "prefix.ttl", tmp_path / "topics.jsonl", "--format", "json"
        )
        assert json.loads(found.stdout)[score] == 1
