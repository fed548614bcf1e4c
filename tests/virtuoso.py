"""Debian's Virtuoso 7 (`virtuoso-opensource-7-bin`) on loopback, in a temporary folder.

with virtuoso() as server:
    server.load(path)
    requests.get(server.url, params={"query": ...})
"""

import gzip
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pyoxigraph
import pytest

# Virtuoso has no unnamed graph, so statements that name none are loaded into this one.
DEFAULT_GRAPH = "urn:example:default"
USER = PASSWORD = "dba"

_SETTINGS = """
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = virtuoso-temp.db
TransactionFile = virtuoso-temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
DirsAllowed = ., {directory}
NumberOfBuffers = 60000
MaxDirtyBuffers = 45000
MaxQueryMem = 1G
CheckpointInterval = 0
CaseMode = 2
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerThreads = 10
MaxClientConnections = 10
MaxKeepAlives = 10
KeepAliveTimeout = 10
Charset = UTF-8
[SPARQL]
ResultSetMaxRows = {max_rows}
MaxQueryExecutionTime = 60
"""


def free_ports(count):
    with ExitStack() as stack:
        return [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)
        ]


def wait_for_port(process, port, seconds=120):
    """Return once the server that `process` runs accepts connections."""
    deadline = time.monotonic() + seconds
    while process.poll() is None and time.monotonic() < deadline:
        try:
            socket.create_connection(("127.0.0.1", port), 1).close()
        except OSError:
            time.sleep(0.05)
        else:
            return
    raise RuntimeError(f"{process.args[0]} did not start (exit status {process.poll()})")


def absent(reason):
    """Skip the test, or fail it in CI."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


class Virtuoso:
    """`url` is the public, read-only endpoint; `auth_url` takes updates from USER, by Digest."""

    def __init__(self, directory, max_rows):
        self.directory = directory
        self._sql_port, self.port = free_ports(2)
        self.url = f"http://127.0.0.1:{self.port}/sparql"
        self.auth_url = f"{self.url}-auth"
        self.process = None
        (directory / "virtuoso.ini").write_text(
            _SETTINGS.format(
                directory=directory, sql_port=self._sql_port, http_port=self.port, max_rows=max_rows
            )
        )

    def start(self):
        self.process = subprocess.Popen(
            ["virtuoso-t", "+foreground", "+configfile", "virtuoso.ini"],
            cwd=self.directory,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        wait_for_port(self.process, self.port)
        wait_for_port(self.process, self._sql_port)

    def stop(self):
        """End it as a crash would. `start` brings it back with its data, on the same port."""
        if self.process:
            self.process.kill()
            self.process.wait()
        (self.directory / "virtuoso.lck").unlink(missing_ok=True)

    def sql(self, statements):
        done = subprocess.run(
            [
                "isql-vt",
                f"127.0.0.1:{self._sql_port}",
                USER,
                PASSWORD,
                "BANNER=OFF",
                "VERBOSE=OFF",
                "PROMPT=OFF",
            ],
            input=statements + "\n",
            capture_output=True,
            text=True,
            timeout=600,
        )
        if done.returncode or "*** Error" in done.stdout + done.stderr:
            raise RuntimeError(done.stdout + done.stderr)
        return done.stdout

    def load(self, path, graph=DEFAULT_GRAPH):
        """Bulk-load an RDF file, perhaps gzipped. What is not N-Quads is converted first."""
        path = Path(path)
        suffix = Path(path.name.removesuffix(".gz")).suffix[1:]
        with tempfile.TemporaryDirectory(dir=self.directory) as folder:
            target = Path(folder, "data.nq")
            with (
                (gzip.open if path.suffix == ".gz" else open)(path, "rb") as source,
                target.open("wb") as file,
            ):
                if suffix == "nq":
                    shutil.copyfileobj(source, file)
                else:
                    syntax = pyoxigraph.RdfFormat.from_extension("ttl" if suffix == "n3" else suffix)
                    pyoxigraph.serialize(pyoxigraph.parse(source, syntax), file, pyoxigraph.RdfFormat.N_QUADS)
            failures = self.sql(
                f"ld_dir('{folder}', 'data.nq', '{graph}');\nrdf_loader_run();\ncheckpoint;\n"
                "SELECT ll_error FROM DB.DBA.load_list WHERE ll_error IS NOT NULL;\n"
                "DELETE FROM DB.DBA.load_list;"
            )
        if failures.strip():
            raise RuntimeError(f"Virtuoso did not load {path}: {failures}")


@contextmanager
def virtuoso(max_rows=10_000):
    """A running, empty Virtuoso whose `ResultSetMaxRows` is `max_rows`."""
    if not (shutil.which("virtuoso-t") and shutil.which("isql-vt")):
        absent("Virtuoso is absent (apt-get install virtuoso-opensource-7-bin)")
    with tempfile.TemporaryDirectory(prefix="virtuoso-") as directory:
        server = Virtuoso(Path(directory), max_rows)
        try:
            server.start()
            yield server
        finally:
            server.stop()
