import json
from dataclasses import fields

import pytest
from pyoxigraph import RdfFormat, parse

from tests.middleware.cli.test_commands import run
from tests.rewriter.pagerank.graphs import l1, networkx_graph, networkx_ranks
from xreconrank.middleware.cli.rank import command
from xreconrank.rewriter import Engine
from xreconrank.rewriter.pagerank.methods import METHODS
from xreconrank.rewriter.pagerank.options import CLUSTERINGS, RankOptions
from xreconrank.store import open_store
from xreconrank.store.index.ranks import saved_ranks

DATA = r"""PREFIX : <http://e.org/>
:g { :a :p :hub . :b :p :hub, :a . :hub a :Town ; :name "Hub\u001B[2J" }
:h { :c :p :hub, :d . :d :p :c . :alone :name "Alone" }
"""
GRAPH = networkx_graph(parse(DATA, RdfFormat.TRIG))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rank")
    (folder / "data.trig").write_text(DATA)
    run("load", "--store", folder / "db", folder / "data.trig")
    return folder / "db"


def ranks(*flags):
    return json.loads(run("rank", "--format", "json", *flags).stdout)


@pytest.mark.slow
def test_json_holds_all_resources_as_python_does(store):
    printed = ranks("--data", store.parent / "data.trig")
    assert l1(printed, networkx_ranks(GRAPH)) < 1e-6
    with Engine(store) as engine:
        assert list(engine.rank().items()) == list(printed.items())


@pytest.mark.slow
def test_flags_reach_the_method(store):
    printed = ranks("--store", store, "--method", "dpc", "--undirected", "--damping", 0.5)
    assert l1(printed, networkx_ranks(GRAPH.to_undirected(), 0.5)) < 1e-6


def test_the_table_names_the_best_and_is_inert(store):
    _, best, footer = run("rank", "--store", store, "--limit", 1).stdout.splitlines()
    score = networkx_ranks(GRAPH)["http://e.org/hub"]
    assert float(best.split()[1]) == pytest.approx(score, abs=1e-7)
    assert best.endswith(r"Hub\u001B[2J (Town)  http://e.org/hub")
    assert footer.startswith("1 of 6 resources")


def test_turtle_holds_the_same_scores(store):
    written = parse(run("rank", "--store", store, "--format", "turtle").stdout, RdfFormat.TURTLE)
    assert {quad.subject.value: float(quad.object.value) for quad in written} == ranks("--store", store)


def test_saved_ranks_outlast_an_update_and_a_restart(store, tmp_path):
    run("load", "--store", tmp_path / "db", store.parent / "data.trig")
    printed = ranks("--store", tmp_path / "db", "--save")
    with open_store(tmp_path / "db", writable=True) as opened:
        opened.update("INSERT DATA { <http://e.org/new> <http://e.org/p> <http://e.org/a> }")
    with open_store(tmp_path / "db") as opened, opened.snapshot() as index:
        assert {resource: saved_ranks(index)[index.find(resource)] for resource in printed} == printed


@pytest.mark.slow
def test_compare(store):
    lines = run("rank", "--store", store, "--compare").stdout.splitlines()
    assert [line.split()[0] for line in lines] == ["method", *METHODS]
    assert [row["l1_distance"] < 1e-6 for row in ranks("--store", store, "--compare")] == [1, 1, 0, 0]


def test_no_resources(tmp_path):
    (tmp_path / "empty.nt").touch()
    assert ranks("--data", tmp_path / "empty.nt") == {}
    assert "no resources" in run("rank", "--data", tmp_path / "empty.nt").stdout


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["--save"], 2, "--save needs --store"),
        (["--compare", "--method", "dpc"], 2, "--compare goes without"),
        (["--damping", "1"], 2, "damping must be"),
        (["--max-steps", "1"], 1, "pagerank did not converge"),
    ],
)
def test_errors(store, flags, status, cause):
    result = run("rank", "--data", store.parent / "data.trig", *flags, status=status)
    assert cause in result.stderr
    assert result.stdout == ""


def test_the_flags_mirror_the_python_options():
    flags = {flag.name: flag for flag in command.params}
    assert list(flags["method"].type.choices) == list(METHODS)
    assert tuple(flags["clusters"].type.choices) == CLUSTERINGS
    given = command.make_context("rank", []).params
    assert all(given[option.name] == option.default for option in fields(RankOptions))
