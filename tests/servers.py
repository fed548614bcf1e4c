"""The real `xreconrank serve`, on a free loopback port."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

COMMAND = [sys.executable, "-c", "from xreconrank.middleware.cli import main; main()"]
START_SECONDS = 600  # The first start compiles the kernels.


@dataclass(frozen=True)
class Server:
    """`url` is the root, without a slash at the end. `temporary` is the server's TMPDIR."""

    url: str
    process: subprocess.Popen
    temporary: Path
    log_path: Path

    def log(self):
        return self.log_path.read_text()

    def processes(self):
        import psutil

        supervisor = psutil.Process(self.process.pid)
        return [supervisor, *supervisor.children(recursive=True)]

    def memory(self):
        """The resident bytes of all its processes, with each shared page counted once."""
        import psutil

        total = 0
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                total += process.memory_full_info().pss
        return total

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        return _stop(self.process)


@contextmanager
def serving(*arguments, env=None, python=None, **popen):
    """Run `xreconrank serve ARGUMENTS` until the block ends. `env` is added to the environment."""
    with tempfile.TemporaryDirectory(prefix="serve-") as folder:
        temporary, log_path = Path(folder, "tmp"), Path(folder, "log")
        temporary.mkdir()
        environment = {name: value for name, value in os.environ.items() if name != "XRECONRANK_TOKEN"}
        environment |= {"TMPDIR": str(temporary), **(env or {})}
        command = [python or COMMAND[0], *COMMAND[1:], "serve", "--port", "0", *map(str, arguments)]
        with log_path.open("ab") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, env=environment, **popen)
        try:
            yield Server(_announced(process, log_path), process, temporary, log_path)
        finally:
            _stop(process)


def _announced(process, log_path):
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"Serving (http://\S+)/\s", log_path.read_text()):
            return found[1]
        time.sleep(0.02)
    raise RuntimeError(f"the server did not start (status {process.poll()}):\n{log_path.read_text()}")


def _stop(process):
    process.terminate()
    try:
        return process.wait(30)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()
