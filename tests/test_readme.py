"""The manual's opening commands give what it shows, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from tests.servers import serving
from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.options import Options

ROOT = Path(__file__).resolve().parents[1]
README = (ROOT / "README.md").read_text("utf-8")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path}
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "count"),
    [("README.md", 3), *((f"docs/{name}.md", 1) for name in ("ranking", "questions", "routes", "pagerank"))],
)
def test_the_commands_print_what_is_shown(page, count):
    session = re.search(r"```console\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)[1]
    commands = [step.split("\n", 1) for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]]
    assert len(commands) == count
    for command, shown in commands:
        assert run(command).split() == shown.split()


@pytest.mark.slow
def test_the_server_answers_the_request_that_is_shown():
    command = re.search(r"^curl .*", README, re.MULTILINE)[0]
    with serving("--demo") as server:
        header, first, *_ = run(command.replace("http://127.0.0.1:7878", server.url)).splitlines()
    assert header.startswith("rank,size,score,summary")
    assert "Parangtritis" in first


def test_every_search_option_and_cost_has_its_row():
    page = (ROOT / "docs" / "ranking.md").read_text("utf-8")
    names = [field.name for field in (*fields(Options), *fields(Costs))]
    assert [name for name in names if f"\n| `{name}` |" not in page] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in README] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
