"""Where compiled code is kept, and when it is thrown away. Each test runs a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Editable installs answer for the name before the path is searched.
START = """import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in repr(finder).lower()]
"""
CALL = (
    START
    + """
import numpy as np
from xreconrank.rewriter.rank.reconrank import degrees
from xreconrank.store.files.disk import cache_folder
none = np.empty(0, np.int64)
table = np.array([0, 1]), np.array([[5, 2, 0]], np.int32), none, np.empty((0, 3), np.int32), none
print(degrees(table, np.array([0]), none, none)[0, 0], len(degrees.stats.cache_hits), cache_folder().is_dir())
"""
)


@pytest.fixture
def package(tmp_path):
    for name in ("store", "rewriter"):
        shutil.copytree(
            ROOT / name, tmp_path / "xreconrank" / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    shutil.copy(ROOT / "api" / "__init__.py", tmp_path / "xreconrank")
    return tmp_path / "xreconrank"


def run(script, folder, **variables):
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name} | variables
    command = [sys.executable, "-B", "-c", script]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)


def called(package, start="", **variables):
    done = run(start + CALL, package.parent, **variables)
    assert not done.stderr
    return done.stdout.split()


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_its_callee_changes(package):
    assert [called(package)[:2] for _ in range(2)] == [["1", "0"], ["1", "1"]]
    callee = package / "rewriter" / "match" / "packing.py"
    callee.write_text(callee.read_text().replace("code >> 1, code & 1", "code >> 1, 1 - (code & 1)"))
    assert called(package)[:2] == ["0", "0"]
    assert len(list(package.rglob("kernels-*"))) == 1


@pytest.mark.slow
@pytest.mark.parametrize("home", ["unwritable", "none"])
def test_a_user_who_may_write_nowhere_else_compiles_once(package, tmp_path, home):
    # A file in a folder's place stops root too.
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    homeless = "import os, pwd; del os.environ['HOME']; pwd.getpwuid = lambda _: {}[0]\n" * (home == "none")
    variables = {"HOME": os.devnull, "TMPDIR": str(tmp_path)}
    assert [called(package, homeless, **variables) for _ in range(2)] == [
        ["1", "0", "True"],
        ["1", "1", "True"],
    ]


SEARCH = """
from xreconrank import Engine
from xreconrank.examples import DATASETS
from xreconrank.rewriter.connect import deepening, narrowing, spreading
from xreconrank.rewriter.rank import ties
narrowing.QUICK_STEPS = 0
with Engine(data=DATASETS) as engine:
    if sys.argv[1:]:
        engine.warm_up()
    first = engine.translate("gabriel rudi").answers[0].size
    if sys.argv[1:]:
        assert engine.translate("gabriel rudi maya").answers
kernels = deepening.cheapest_trees, ties.tie_scores, spreading.spread
print(first, *(len(kernel.stats.cache_misses) for kernel in kernels), *(len(k.signatures) for k in kernels))
print("scipy.linalg" in sys.modules)
"""


@pytest.mark.slow
@pytest.mark.skipif(os.cpu_count() == 1, reason="one core compiles alone")
def test_two_processes_share_the_first_compiling_and_later_runs_only_load(package):
    shutil.copytree(ROOT / "examples", package / "examples")
    # The other process must not find the editable install either.
    (package.parent / "sitecustomize.py").write_text(START)
    first, later = (run(START + SEARCH, package.parent, PYTHONPATH=str(package.parent)) for _ in range(2))
    assert first.stdout.split() == [*["5", "0", "1", "0", "1", "1", "0"], "True"], first.stderr
    assert later.stdout.split() == [*["5", "0", "0", "0", "1", "1", "0"], "False"], later.stderr
    warmed = run(START + "sys.argv.append('warm')\n" + SEARCH, package.parent)
    assert warmed.stdout.split()[4:7] == ["1", "1", "1"], warmed.stderr


def test_windows_gets_one_clear_line(tmp_path):
    script = """import signal, sys, click, requests
del signal.SIGHUP; sys.modules["fcntl"] = sys.modules["resource"] = None
from xreconrank.middleware import Client
from xreconrank.middleware.cli import main
sys.platform = "win32"; sys.argv[1:] = ["--help"]; main()"""
    done = run(script, tmp_path)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "on Windows, run it in WSL" in line
