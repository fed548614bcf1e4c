"""What all commands share: help, exit statuses, signals, and output that is safe on a terminal."""

import os
import pty
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from xreconrank.middleware.cli import COMMANDS, commands

DOCS = Path(__file__).resolve().parents[3] / "docs"
COMMAND = [sys.executable, "-m", "xreconrank.middleware.cli"]
HEAVY = {"flask", "numba", "numpy", "pyoxigraph", "rdflib", "requests", "rich", "scipy", "tantivy"}


def flags():
    found = [commands, *(commands.get_command(None, name) for name in COMMANDS)]
    options = [option for command in found for option in command.params if isinstance(option, click.Option)]
    return {flag for option in options for flag in option.opts + option.secondary_opts}


def named_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def test_every_flag_of_every_command_is_in_the_docs():
    assert flags() - named_in(" ".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))) == set()


def test_the_page_on_commands_names_them_all_and_no_flag_that_is_gone():
    page = (DOCS / "command-line.md").read_text("utf-8")
    assert [name for name in COMMANDS if f"xreconrank {name}" not in page] == []
    assert named_in(page) - flags() == {"--help"}


@pytest.mark.parametrize("arguments", [["--help"], ["search", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "Usage: xreconrank" in done.stdout
    assert "click" in imported and not imported & HEAVY


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["search", "--demo", " "], "the request is empty"),
        (["search", "--demo"], "the request is empty"),
        (["search", "--demo", "caf\udce9"], "encoding"),
        (["search", "wien"], "--data FILE, --demo or --store"),
        (["search", "--demo", "--store", "db", "wien"], "--store goes without"),
        (["search", "--store", "db", "--graph", "http://e/g", "wien"], "use --graphs"),
        (["search", "--store", "absent", "wien"], "absent"),
        (["search", "--demo", "--limit", "0", "wien"], "limit must be a whole number from 1"),
        (["search", "--demo", "--colour", "wien"], "No such option"),
        (["search", "--demo", "--weight", "http://e/p=nan", "wien"], "--weight takes"),
        (["search", "--demo", "--max-nesting", "0", "wien"], "max_nesting must be"),
        (["search", "--demo", "--synonyms", "absent.txt", "wien"], "absent.txt"),
        (["search", "--data", "bad.ttl", "bad.ttl", "wien"], "put --data before each file"),
        (["translate", "--data", "bad.ttl", "wien"], "bad.ttl, line 2: "),
        (["translate", "--data", "\x1b[2J.ttl", "wien"], r"\u001B[2J.ttl: No such file"),
        (["load", "--store", "db", "absent.ttl"], "absent.ttl: No such file"),
        (["load", "--store", "db", "bad.ttl"], "bad.ttl, line 2: "),
        (["load", "bad.ttl"], "--store LOCATION"),
        (["dump", "--store", "absent"], "absent"),
        (["serach"], "No such command"),
    ],
)
def test_bad_input_gets_its_cause_and_status_2(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    Path("bad.ttl").write_text("<http://e/s> <http://e/p> 1 .\n<http://e/s> oops .\n")
    result = CliRunner().invoke(commands, arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr.splitlines()[-1]
    assert os.listdir() == ["bad.ttl"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """More quads than a pipe holds, with a terminal's control codes in one."""
    folder = tmp_path_factory.mktemp("cli")
    lines = [f'<http://e/{number}> <http://e/p> "{"text " * 40}" .' for number in range(2000)]
    lines.append(r'<http://e/s> <http://e/name> "wien \u001B]0;title\u0007 \u009B2J \u202E [bold]" .')
    result = CliRunner().invoke(
        commands, ["load", "--store", str(folder / "db"), "-"], input="\n".join(lines)
    )
    assert result.exit_code == 0, result.output
    return folder / "db"


def on_terminal(*arguments):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen([*COMMAND, *arguments], stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        screen = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while piece := os.read(ours, 1 << 16):
                screen += piece
    os.close(ours)
    assert process.returncode == 0, screen
    return screen.decode()


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [["dump"], ["search", "wien", "--explain"], ["search", "wien", "--format", "csv"], ["translate", "wien"]],
)
def test_control_characters_in_data_do_not_reach_a_terminal(store, arguments):
    screen = on_terminal(*arguments, "--store", store)
    assert "[bold]" in screen
    assert not re.search("\x1b]|[\x07\x9b\u202e]", screen)


@pytest.mark.slow
def test_a_load_shows_its_progress_on_a_terminal(tmp_path):
    (tmp_path / "a.nt").write_text('<http://e/s> <http://e/p> "o" .')
    screen = on_terminal("load", "--store", tmp_path / "db", tmp_path / "a.nt")
    assert "Reading" in screen and screen.endswith("Loaded 1 quad.\r\n")


@pytest.mark.slow
def test_a_closed_pipe_ends_the_command_quietly(store):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "dump", "--store", store], **pipes) as process:
        assert process.stdout.readline().startswith(b"<http://e/")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 128 + signal.SIGPIPE)


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_an_error(store):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "dump", "--store", store], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"Error: No space left on device\n")


@pytest.mark.slow
@pytest.mark.parametrize(("number", "message"), [(signal.SIGINT, b"Interrupted.\n"), (signal.SIGTERM, b"")])
def test_a_signal_leaves_no_traceback_and_no_files(tmp_path, number, message):
    with subprocess.Popen(
        [*COMMAND, "search", "--data", "-", "wien"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as process:
        process.stdin.write(b"#\n" * (1 << 20))  # More than a pipe holds, so it is being read.
        process.stdin.flush()
        time.sleep(0.1)
        assert list(tmp_path.iterdir())
        process.send_signal(number)
        assert (process.wait(60), process.stderr.read()) == (128 + number, message)
    assert not list(tmp_path.iterdir())
