"""A throw-away PostgreSQL server on loopback, from the system's own binaries."""

import atexit
import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib.util import find_spec
from itertools import count
from pathlib import Path

import pytest

USER = "tester"
START_SECONDS = 60


class Postgres:
    """A cluster in `folder`. It asks for a password, as users' servers do."""

    def __init__(self, binaries, folder):
        self.password = secrets.token_hex(12)
        self.port = _free_port()
        self._binaries, self._folder = binaries, folder
        self._numbers = count(1)
        self._process = None
        (folder / "password").write_text(self.password)
        self._account = {"cwd": folder}
        # PostgreSQL refuses to run as root.
        if os.geteuid() == 0:
            owner = pwd.getpwnam("nobody")
            os.chown(folder, owner.pw_uid, owner.pw_gid)
            self._account |= {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}
        options = f"-D data -U {USER} --pwfile password -A scram-sha-256 -E UTF8 --locale C --no-sync"
        subprocess.run(
            [binaries / "initdb", *options.split()], check=True, stdout=subprocess.DEVNULL, **self._account
        )

    def url(self, database="postgres"):
        return f"postgresql://{USER}:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        """The URL of a new, empty database."""
        name = f"test{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def execute(self, statement):
        import psycopg

        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(statement)

    def start(self):
        import psycopg

        options = f"-D data -h 127.0.0.1 -p {self.port} -c unix_socket_directories= -c fsync=off"
        with (self._folder / "log").open("ab") as log:
            self._process = subprocess.Popen(
                [self._binaries / "postgres", *options.split()], stdout=log, stderr=log, **self._account
            )
        deadline = time.monotonic() + START_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                return self.execute("SELECT 1")
            except psycopg.OperationalError:
                time.sleep(0.05)
        raise RuntimeError(f"PostgreSQL did not start:\n{(self._folder / 'log').read_text()}")

    def stop(self):
        """Cut all connections and shut down."""
        if self._process:
            self._process.send_signal(signal.SIGINT)
            self._process.wait()


@contextmanager
def postgres():
    """A running server. Without PostgreSQL a test skips, or fails in CI."""
    binaries = _binaries()
    if not binaries or not find_spec("psycopg"):
        reason = "PostgreSQL is absent: install the system's postgresql package and xreconrank[postgres]"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    with tempfile.TemporaryDirectory(prefix="postgres-") as folder:
        server = Postgres(binaries, Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop()


@cache
def shared_postgres():
    """One server for the whole run."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(postgres())


@pytest.fixture(scope="session")
def postgres_server():
    return shared_postgres()


def _binaries():
    # Debian keeps the server's programs off the PATH.
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    return found[-1] and Path(found[-1]).resolve().parent


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
