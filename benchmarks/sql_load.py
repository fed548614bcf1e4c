"""`xreconrank load` of WordNet into SQLite, beside Oxigraph's bulk load of the same file to disk.

Run `python -m benchmarks.sql_load` (Linux), with `--postgresql URL` of an empty database to add PostgreSQL.
It prints a table of docs/performance.md.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.datasets import WORDNET
from tests.servers import COMMAND

OXIGRAPH = """
import gzip, sys, pyoxigraph
store = pyoxigraph.Store(sys.argv[1])
store.bulk_load(gzip.open(sys.argv[2]), pyoxigraph.RdfFormat.N_QUADS)
store.flush()
"""


def measure(command: list[str], output: Path | str = os.devnull) -> tuple[float, int]:
    """The seconds and the peak memory in bytes of a whole process."""
    start = time.perf_counter()
    with open(output, "wb") as file, subprocess.Popen(command, stdout=file) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("a measured command failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024


def size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", default=str(WORDNET), help="gzipped N-Quads")
    parser.add_argument("--postgresql", metavar="URL", help="an empty database, which is left filled")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        oxigraph, sqlite, dump = (Path(scratch, name) for name in ("oxigraph", "sqlite", "dump.nq"))
        peer = measure([sys.executable, "-c", OXIGRAPH, str(oxigraph), arguments.file])
        rows = [("Oxigraph, bulk load", *peer, size(oxigraph))]
        for name, url in (("SQLite", f"sqlite:///{sqlite}/data.db"), ("PostgreSQL", arguments.postgresql)):
            if url:
                loaded = measure([*COMMAND, "load", "--store", url, arguments.file])
                rows.append((f"{name}, `load`", *loaded, size(sqlite) if name == "SQLite" else 0))
                rows.append((f"{name}, `dump`", *measure([*COMMAND, "dump", "--store", url], dump), 0))
        with dump.open("rb") as file:
            quads = sum(1 for _ in file)
    print(
        f"| {quads:,} quads | seconds | × Oxigraph | peak memory, MB | on disk, MB |\n|---|--:|--:|--:|--:|"
    )
    for name, seconds, memory, disk in rows:
        cells = name, f"{seconds:.1f}", f"{seconds / peer[0]:.2f}", memory // 10**6, disk // 10**6 or ""
        print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
