"""The shape of the source: imports run one way and form no cycle, and names are unambiguous."""

import ast
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("store", "rewriter", "middleware")
MOST_ROOT_MODULES = 6
FORBIDDEN = {
    "store": ("xreconrank.rewriter", "xreconrank.middleware", "flask", "click"),
    "rewriter": (
        *("xreconrank.middleware", "flask", "click"),
        *("xreconrank.store.embedded", "xreconrank.store.remote", "xreconrank.store.sql"),
    ),
}


def module_name(path):
    return ".".join(("xreconrank", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__")


MODULES = {
    module_name(path): ast.parse(path.read_text("utf-8"))
    for package in PACKAGES
    for path in sorted((ROOT / package).rglob("*.py"))
} | {"xreconrank": ast.parse((ROOT / "api" / "__init__.py").read_text("utf-8"))}


def imported(module, tree):
    """Every import, wherever it stands: also in a function, under TYPE_CHECKING, or by `import_module`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            yield from named_by(node.args[0], module)


def named_by(argument, module):
    """The modules that an argument of `import_module` can name. A field of an f-string may be any name."""
    if isinstance(argument, ast.Constant):
        return [argument.value]
    if not isinstance(argument, ast.JoinedStr):
        return []
    known = {"{__name__}": re.escape(module)}
    pattern = "".join(
        re.escape(part.value) if isinstance(part, ast.Constant) else known.get(ast.unparse(part), r"[a-z]\w*")
        for part in argument.values
    )
    return [name for name in MODULES if re.fullmatch(pattern, name)]


@pytest.mark.parametrize(
    "source",
    [
        "import xreconrank.store.limits",
        "from xreconrank.store import limits",
        "def late():\n from xreconrank.store.limits import Limits",
        "if TYPE_CHECKING:\n from xreconrank.store.limits import Limits",
        "importlib.import_module('xreconrank.store.limits')",
        "import_module(f'{__name__}.{name}')",
    ],
)
def test_every_kind_of_import_counts(source):
    assert "xreconrank.store.limits" in imported("xreconrank.store", ast.parse(source))


@pytest.mark.parametrize("package", FORBIDDEN)
def test_a_package_imports_only_what_lies_below_it(package):
    own = {module: tree for module, tree in MODULES.items() if module.startswith(f"xreconrank.{package}")}
    wrong = [
        (module, name)
        for module, tree in own.items()
        for name in imported(module, tree)
        if name.startswith(FORBIDDEN[package])
    ]
    assert own
    assert not wrong


def test_imports_form_no_cycle():
    try:
        TopologicalSorter({module: imported(module, tree) for module, tree in MODULES.items()}).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_no_class_name_exists_twice():
    homes = defaultdict(list)
    for module, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_nothing_is_imported_under_one_letter():
    aliases = [
        (module, node.asname)
        for module, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.alias) and node.asname and len(node.asname) == 1
    ]
    assert aliases == []


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_has_few_modules_at_its_root(package):
    assert len(list((ROOT / package).glob("*.py"))) <= MOST_ROOT_MODULES


def test_the_code_map_names_every_package():
    page = (ROOT / "docs" / "code.md").read_text("utf-8")
    folders = [path.parent for name in PACKAGES for path in (ROOT / name).glob("*/__init__.py")]
    assert [folder.name for folder in folders if f"{folder.parent.name}/{folder.name}/" not in page] == []
