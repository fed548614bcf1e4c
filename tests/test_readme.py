"""The commands of the README and the guides give what is shown, and the manual's links lead somewhere."""

import re
import shutil
from dataclasses import fields
from pathlib import Path

import pytest

from tests.servers import serving
from tests.transcripts import SHOWN_URL, agrees, check, run
from xreconrank import Engine
from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.options import Options

ROOT = Path(__file__).resolve().parents[1]
README = (ROOT / "README.md").read_text("utf-8")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md", "docs/troubleshooting.md"])
def test_the_commands_print_what_is_shown(name, tmp_path):
    shutil.copy(ROOT / "examples" / "library.ttl", tmp_path)
    page = (ROOT / name).read_text("utf-8")
    assert check(page, tmp_path) == len(re.findall(r"^\$ ", page, re.MULTILINE)) > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ranking", "questions", "routes", "pagerank"])
def test_a_pages_opening_command_prints_what_is_shown(name, tmp_path):
    page = (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    assert check(re.search(r"```console\n.*?```\n", page, re.DOTALL)[0], tmp_path) == 1


def test_the_requests_that_are_said_to_miss_and_to_hit_do_so():
    page = (ROOT / "docs" / "troubleshooting.md").read_text("utf-8")
    pairs = re.findall(r"\| `([^`]+)` \| `([^`]+)` \|$", page, re.MULTILINE)
    with Engine(data=ROOT / "examples" / "library.ttl") as engine:
        found = {pair: [bool(engine.search(request).answers) for request in pair] for pair in pairs}
    assert pairs
    assert found == {pair: [False, True] for pair in pairs}


def test_only_an_ellipsis_hides_output():
    assert agrees("a  b\n...\nd\n", "a b\nc\nd\n")
    assert not agrees("a b\nd\n", "a b\nc\nd\n")
    assert not agrees("a b\n...\nd\n", "a b\nc\nd\ne\n")


@pytest.mark.slow
def test_the_server_answers_the_request_that_is_shown():
    command = re.search(r"^curl .*", README, re.MULTILINE)[0]
    with serving("--demo") as server:
        header, first, *_ = run(
            command.replace(SHOWN_URL, server.url).replace("curl", "curl -s", 1)
        ).splitlines()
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
