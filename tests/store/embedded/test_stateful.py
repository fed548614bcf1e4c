"""After any run of writes and restarts, a store equals plain Oxigraph, and searches as a fresh build does."""

import io
import tempfile
from pathlib import Path

import pyoxigraph
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from tests.store.embedded.helpers import assert_index_is_fresh, dumped, quads, rows
from xreconrank.rewriter import Engine
from xreconrank.store import open_store

WORDS = ["red", "green", "fox", "hen", "7", "apple", "pear", "bird"]
RESOURCES = [f"<http://e/{name}>" for name in ("apple", "pear", "a", "b", "c")]
NAME, TYPE = (
    "<http://www.w3.org/2000/01/rdf-schema#label>",
    "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>",
)
LITERALS = [
    '"red"',
    '"red fox"',
    '"green hens"@en',
    '"hen"',
    '"07"^^<http://www.w3.org/2001/XMLSchema#int>',
    "7",
]

resources = st.sampled_from(RESOURCES)
named_graphs = st.sampled_from(["<http://e/g>", "<http://e/h>"])
said = st.one_of(
    st.tuples(st.sampled_from(["<http://e/knows>", "<http://e/eats>"]), resources),
    st.tuples(st.sampled_from([NAME, "<http://e/note>"]), st.sampled_from(LITERALS)),
    st.tuples(st.just(TYPE), st.sampled_from(["<http://e/Bird>", "<http://e/Fox>"])),
)


@st.composite
def statements(draw):
    triple = f"{draw(resources)} {' '.join(draw(said))} ."
    graph = draw(st.none() | named_graphs)
    return f"GRAPH {graph} {{ {triple} }}" if graph else triple


blocks = st.lists(statements(), min_size=1, max_size=8).map(" ".join)
requests = st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join)


class Writes(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.store = open_store(Path(self.folder.name), create=True, union=False)
        self.plain = pyoxigraph.Store()

    def teardown(self):
        self.store.close()
        self.folder.cleanup()

    def update(self, text):
        self.store.update(text)
        self.plain.update(text)

    @rule(block=blocks)
    def insert(self, block):
        self.update(f"INSERT DATA {{ {block} }}")

    @rule(block=blocks)
    def load(self, block):
        self.store.load([io.BytesIO(block.encode())])
        self.plain.load(block, pyoxigraph.RdfFormat.TRIG)

    @rule(chance=st.randoms(use_true_random=False), block=blocks)
    def replace(self, chance, block):
        doomed = [
            quad.triple
            if quad.graph_name == pyoxigraph.DefaultGraph()
            else f"GRAPH {quad.graph_name} {{ {quad.triple} }}"
            for quad in sorted(self.plain, key=str)
            if chance.random() < 0.3
        ]
        self.update(f"DELETE DATA {{ {' . '.join(map(str, doomed))} }} ; INSERT DATA {{ {block} }}")

    @rule(resource=resources)
    def forget(self, resource):
        self.update(
            f"DELETE WHERE {{ {resource} ?p ?o }} ; DELETE WHERE {{ GRAPH ?g {{ ?s ?p {resource} }} }}"
        )

    @rule(
        graph=named_graphs, verb=st.sampled_from(["MOVE DEFAULT TO", "ADD DEFAULT TO", "DROP SILENT GRAPH"])
    )
    def manage(self, graph, verb):
        self.update(f"{verb} {graph}")

    @rule()
    def restart(self):
        self.store.close()
        self.store = open_store(Path(self.folder.name), writable=True, union=False)

    @rule(texts=st.lists(requests, min_size=4, max_size=4))
    def search(self, texts):
        with Engine(data=io.BytesIO(dumped(self.store))) as fresh:
            for text in texts:
                for method in ("relevance", "paper"):
                    found = Engine(self.store).search(text, method=method, limit=30)
                    assert found == fresh.translate(text, method=method, limit=30)
        count = "SELECT (COUNT(*) AS ?n) { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"
        assert rows(self.store, count) == [str(len(self.plain))]

    @invariant()
    def agrees(self):
        assert quads(self.store) == set(self.plain)
        assert_index_is_fresh(self.store, WORDS)


@pytest.mark.slow
def test_any_run_of_writes_equals_a_fresh_rebuild():
    chosen = settings(
        max_examples=8,
        stateful_step_count=25,
        derandomize=True,
        deadline=None,
        database=None,
        phases=["generate"],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Writes, settings=chosen)
