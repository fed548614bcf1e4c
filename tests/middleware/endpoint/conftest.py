import pytest

from tests.middleware.endpoint import PREFIXES, RIVERS
from xreconrank.middleware import create_app
from xreconrank.rewriter import Engine
from xreconrank.store import open_store


@pytest.fixture(scope="package")
def engine():
    with open_store(data=[RIVERS]) as store, Engine(store) as engine:
        yield engine


@pytest.fixture(scope="package")
def client(engine):
    return create_app(engine).test_client()


@pytest.fixture(scope="package")
def ask(client):
    return lambda query, **more: client.post("/sparql", data={"query": PREFIXES + query, **more})


@pytest.fixture(scope="package")
def writable_engine():
    with open_store(data=[RIVERS], writable=True) as store, Engine(store) as engine:
        yield engine


@pytest.fixture(scope="package")
def writer(writable_engine):
    return create_app(writable_engine).test_client()
