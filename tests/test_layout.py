"""Imports run one way: middleware → rewriter → store."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FORBIDDEN = {
    "store": ("xreconrank.rewriter", "xreconrank.middleware", "flask", "click"),
    "rewriter": (
        *("xreconrank.middleware", "flask", "click"),
        *("xreconrank.store.embedded", "xreconrank.store.remote", "xreconrank.store.sql"),
    ),
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", FORBIDDEN)
def test_a_package_imports_only_what_lies_below_it(package):
    paths = sorted((ROOT / package).rglob("*.py"))
    wrong = [
        (path.name, name) for path in paths for name in imported(path) if name.startswith(FORBIDDEN[package])
    ]
    assert paths
    assert not wrong


def test_the_code_map_names_every_package():
    page = (ROOT / "docs" / "code.md").read_text("utf-8")
    folders = [
        path.parent
        for name in ("store", "rewriter", "middleware")
        for path in (ROOT / name).glob("*/__init__.py")
    ]
    assert [folder.name for folder in folders if f"{folder.parent.name}/{folder.name}/" not in page] == []
