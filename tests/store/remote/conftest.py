from contextlib import ExitStack

import pytest

from tests.store.remote.mock import mock_endpoint
from xreconrank.store.remote import RemoteStore, reader

PREFIX = "PREFIX : <urn:x:> "


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between retries, which are noted instead of taken."""
    taken = []
    monkeypatch.setattr(reader, "sleep", taken.append)
    return taken


@pytest.fixture
def remote(tmp_path):
    """Start a mock on some TriG, and open a writable store on it."""
    with ExitStack() as stack:

        def start(trig="", settings=None, **habits):
            mock = stack.enter_context(mock_endpoint(PREFIX + trig, **habits))
            settings = {"index": tmp_path / "index", "writable": True, **(settings or {})}
            return mock, stack.enter_context(RemoteStore(mock.url, **settings))

        yield start
