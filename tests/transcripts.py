"""
Run what a page of the manual shows, and compare the output.

A `console` block holds commands after `$ `, each followed by its output. A line `...` stands for any lines.
A block is saved as a file if the paragraph before it ends with "in `NAME`:".
`xreconrank serve` runs until the page ends.
"""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from tests.servers import serving

SHOWN_URL = "http://127.0.0.1:7878"
_BLOCK = re.compile(r"(?:in `([\w.-]+)`:\n\n)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def run(command, folder=None):
    """What a terminal would show. The exit status must be 0, unless that is an error message."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("XRECONRANK_")}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command,
        shell=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=environment,
        cwd=folder,
    )
    assert (done.returncode != 0) == done.stdout.startswith("Error: "), f"{command}\n{done.stdout}"
    return done.stdout


def transcript(page, folder):
    """Each command of the page, with the output that is shown and the output that came."""
    with ExitStack() as servers:
        url = SHOWN_URL
        for name, language, block in _BLOCK.findall(page):
            if name:
                (folder / name).write_text(block, "utf-8")
            for command, shown in _STEP.findall(block) if language == "console" else ():
                if command.startswith("xreconrank serve"):
                    server = servers.enter_context(serving(*shlex.split(command)[2:], cwd=folder))
                    url, printed = server.url, server.log()
                else:
                    printed = run(command.replace(SHOWN_URL, url), folder)
                yield command, shown, printed.replace(url, SHOWN_URL)


def agrees(shown, printed):
    """The width of white space does not count."""
    parts = (re.escape(" ".join(part.split())) for part in re.split(r"^\.\.\.$", shown, flags=re.MULTILINE))
    return re.fullmatch(".*".join(parts), " ".join(printed.split())) is not None


def check(page, folder):
    """Returns the number of commands."""
    steps = list(transcript(page, folder))
    wrong = [f"$ {command}\n{printed}" for command, shown, printed in steps if not agrees(shown, printed)]
    assert not wrong, "These print something else than is shown:\n" + "\n".join(wrong)
    return len(steps)
