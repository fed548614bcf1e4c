"""The first search after installing, and a later command, each as a whole process.

Run `python -m benchmarks.starting [PYTHON]` from the project's root. PYTHON has an earlier release installed.
"""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks.tables import row, table
from tests.servers import COMMAND

# As pip does when it installs, and an editable install does not.
BYTECODE = """import compileall, importlib
for name in ("store", "rewriter", "middleware"):
    compileall.compile_dir(importlib.import_module("xreconrank." + name).__path__[0], quiet=1)"""
FIRST_RUNS, LATER_RUNS = 3, 5


def seconds_to_search(python: str, kernels: str) -> float:
    started = time.perf_counter()
    command = [python, *COMMAND[1:], "search", "--demo", "gabriel", "rudi"]
    subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": kernels}, capture_output=True, check=True)
    return time.perf_counter() - started


def main(pythons: list[str]) -> None:
    first, later = ({python: [] for python in pythons} for _ in range(2))
    for python in pythons * FIRST_RUNS:
        subprocess.run([python, "-c", BYTECODE], check=True)
        with tempfile.TemporaryDirectory() as kernels:
            first[python].append(seconds_to_search(python, kernels))
            later[python] += [seconds_to_search(python, kernels) for _ in range(LATER_RUNS)]
    table("`search --demo gabriel rudi`", "seconds", *["earlier release", "ratio"] * (len(pythons) - 1))
    for name, times in (("the first time", first), ("each later time", later)):
        ours, *earlier = (median(times[python]) for python in pythons)
        row(name, f"{ours:.2f}", *(f"{value:.2f}" for other in earlier for value in (other, ours / other)))


if __name__ == "__main__":
    main([sys.executable, *sys.argv[1:2]])
