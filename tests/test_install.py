"""The package as users get it: built, installed in a new environment, and run away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import requests

from tests import servers

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("store", "rewriter", "middleware")
MUSEUM = "http://example.org/tourism/museum/geologi"
# Under --strict, an ignored error that does not occur is itself an error.
TYPED = """
from xreconrank import Client, Engine, Result
from xreconrank import Enigne  # type: ignore[attr-defined]

result: Result = Engine(lang="en").search("a", limit=1, method="paper")
Engine().search("a", limt=1)  # type: ignore[call-arg]
Client("").translate("a", limit="1")  # type: ignore[arg-type]
"""

pytestmark = pytest.mark.slow


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a new repository, so that nothing that git ignores can help a build."""
    copy = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "Copy", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built from the source distribution, which tests that too."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, repository, cwd=folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """The `bin` folder of an environment that gets no extras."""
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", folder, cwd=folder)
    return folder / "bin"


def test_the_wheel_holds_every_module_and_data_file_and_claims_one_name(repository, wheel):
    wanted = run("git", "ls-files", *PACKAGES, "examples/*.trig", cwd=repository).splitlines()
    names = set(zipfile.ZipFile(wheel).namelist())
    assert {f"xreconrank/{name}" for name in wanted} - names == set()
    assert {f"xreconrank/{package}/py.typed" for package in PACKAGES} <= names
    assert {"xreconrank/__init__.py", "xreconrank/py.typed"} <= names
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"xreconrank"}
    assert any(name.endswith("licenses/LICENSE") for name in names)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs(origin, repository, wheel, environment, tmp_path, monkeypatch):
    pip, command = [environment / "python", "-m", "pip"], environment / "xreconrank"
    run(*pip, "uninstall", "--yes", "xreconrank", cwd=tmp_path)
    run(
        *pip,
        "install",
        "--no-compile",
        wheel if origin == "wheel" else f"git+{repository.as_uri()}",
        cwd=tmp_path,
    )
    # Users' own projects have modules with our folders' names.
    for package in PACKAGES:
        (tmp_path / f"{package}.py").write_text("raise SystemExit('the wrong module was imported')")

    script = "import xreconrank.rewriter as package; print(package.Engine and package.__file__)"
    assert run(environment / "python", "-c", script, cwd=tmp_path).startswith(str(environment.parent))
    # In the checkout, none of its folders may hide the installed package.
    script = "from xreconrank import *; print(__version__)"
    assert wheel.name.split("-")[1] == run(environment / "python", "-c", script, cwd=repository).strip()
    (tmp_path / "typed.py").write_text(TYPED)
    checker = sys.executable, "-m", "mypy", "--strict", "--python-executable", environment / "python"
    assert "Success" in run(*checker, "typed.py", cwd=tmp_path)
    reply = json.loads(
        run(command, "translate", "--demo", "bandung geologi", "--format", "json", cwd=tmp_path)
    )
    assert MUSEUM in reply["answers"][0]["resources"]

    monkeypatch.setattr(servers, "COMMAND", [command])
    with servers.serving("--demo", cwd=tmp_path) as server:
        url = server.url
        rows = requests.get(f"{url}/sparql", {"query": "bandung geologi"}, timeout=120).json()
        assert MUSEUM in [value["value"] for value in rows["results"]["bindings"][0].values()]
        assert requests.get(f"{url}/sparql", {"query": "ASK { ?s ?p ?o }"}, timeout=120).json()["boolean"]
        assert "<html" in requests.get(url, headers={"Accept": "text/html"}, timeout=120).text
