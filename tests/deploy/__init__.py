import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def need(condition, what):
    """CI has everything, so there nothing is skipped."""
    if not condition:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def program(name):
    need(found := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin"), name)
    return found


def adapted(name, replacements):
    """A file of deploy/, with this machine's paths and ports in place of the example's."""
    text = (ROOT / "deploy" / name).read_text()
    for old, new in replacements.items():
        assert old in text
        text = text.replace(old, str(new))
    return text
