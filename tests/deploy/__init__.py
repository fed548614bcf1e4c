import os
import shutil
from pathlib import Path

from tests.virtuoso import absent

ROOT = Path(__file__).resolve().parents[2]


def program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") or absent(f"{name} is absent")


def adapted(name, replacements):
    """A file of deploy/, with this machine's paths and ports in place of the example's."""
    text = (ROOT / "deploy" / name).read_text()
    for old, new in replacements.items():
        assert old in text
        text = text.replace(old, str(new))
    return text
