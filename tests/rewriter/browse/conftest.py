import pyoxigraph
import pytest

from xreconrank.store.index import Index, build_index

PREFIXES = "@prefix : <http://e.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."


def quads(trig):
    return list(pyoxigraph.parse(PREFIXES + trig, pyoxigraph.RdfFormat.TRIG))


@pytest.fixture(scope="session")
def indexed(tmp_path_factory):
    """Builds the index of some TriG, in which `:` is http://e.org/."""

    def build(trig):
        folder = tmp_path_factory.mktemp("browse")
        pyoxigraph.serialize(quads(trig), folder / "data.nq", pyoxigraph.RdfFormat.N_QUADS)
        build_index(folder / "data.nq", folder / "index", prefixes={"e": "http://e.org/"}, normalise=True)
        return Index.open(folder / "index")

    return build
