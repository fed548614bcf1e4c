"""The public datasets and what releases left behind, which lie beside the checkout and are read in place."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"


def shared(name, folder="data"):
    """The path of a shared file. Without it a test skips, or fails in CI."""
    path = SHARED / folder / name
    if not path.exists():
        reason = f"../shared/{folder}/{name} is absent"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return path
