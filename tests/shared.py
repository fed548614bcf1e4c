"""The public datasets, which lie beside the checkout and are read in place."""

import os
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared(name):
    """The path of a shared data file. Without it a test skips, or fails in CI."""
    path = DATA / name
    if not path.exists():
        reason = f"../shared/data/{name} is absent"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return path
