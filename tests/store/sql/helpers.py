from contextlib import contextmanager
from io import BytesIO

from pyoxigraph import RdfFormat, parse
from sqlalchemy import NullPool, create_engine, text

from xreconrank.store import ReadOptions, open_store

EX = "http://example.org/"
PREFIXES = f"""PREFIX : <{EX}> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""


def load(url, trig):
    with open_store(url, create=True) as store:
        return store.load([BytesIO((PREFIXES + trig).encode())], ReadOptions(format="trig"))


def dumped(url):
    with open_store(url) as store:
        store.dump(stream := BytesIO())
    return stream.getvalue()


def held(url):
    """The database's quads as sorted text, so that a repeat or another spelling shows."""
    return sorted(map(str, parse(dumped(url), RdfFormat.N_QUADS)))


def quads(trig):
    return sorted(set(map(str, parse(PREFIXES + trig, RdfFormat.TRIG))))


def objects(store):
    """The values of all objects, as SPARQL on the local copy sees them."""
    return sorted(row["o"].value for row in store.select("SELECT ?o { ?s ?p ?o }"))


@contextmanager
def transaction(url):
    """A connection of someone who knows only SQL."""
    engine = create_engine(url.replace("postgresql:", "postgresql+psycopg:"), poolclass=NullPool)
    with engine.begin() as connection:
        yield connection


def sql(url, statement):
    with transaction(url) as connection:
        result = connection.execute(text(statement.replace(":", r"\:")))
        return [tuple(row) for row in result] if result.returns_rows else None
