"""A real browser, and what every test of the page checks on the way out."""

import os
import shutil
from pathlib import Path

import pytest

from tests.servers import serving

AXE = Path(__file__).resolve().parents[2] / "node_modules/axe-core/axe.min.js"
# These keep the browser from calling its maker.
FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync"]


def expect(subject):
    from playwright.sync_api import expect

    return expect(subject)


def search_box(page):
    return page.get_by_role("combobox", name="Words to search for")


def paste(field, text):
    field.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    field.evaluate("(_, text) => navigator.clipboard.writeText(text)", text)
    field.press("Control+V")


def absent(what):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is absent")


@pytest.fixture(scope="package")
def browser():
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        absent("playwright (the extra dev)")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or absent("chromium")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def page(browser):
    """A page that may not raise, open a dialog, break its policy or leave the loopback interface."""
    context = browser.new_context(viewport={"width": 1366, "height": 900})
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: "Policy" in message.text and faults.append(message.text))
    page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
    yield page
    context.close()
    assert faults == []


@pytest.fixture(scope="package")
def demo(browser):
    with serving("--demo") as server:
        yield server.url


@pytest.fixture(scope="package")
def atlas(browser, tmp_path_factory):
    """1,200 peaks, of which peak n is n metres high, two towns of one name, and censuses without a name."""
    lines = [f':peak{n} a :Peak ; :name "Peak {n * 7 % 1200}" ; :height {n} .' for n in range(1, 1201)]
    path = tmp_path_factory.mktemp("atlas") / "atlas.ttl"
    path.write_text(f"""@prefix : <http://e.org/> . {" ".join(lines)}
        :east a :Town ; :name "Springfield" ; :state :ohio ;
          :census [ a :PopulationCount ; :year 1990 ; :people 70487 ],
            [ a :PopulationCount ; :year 2020 ; :people 58662 ] .
        :west a :Town ; :name "Springfield" ; :state :oregon .
        :ohio a :State ; :name "Ohio" . :oregon a :State ; :name "Oregon" .""")
    with serving(path) as server:
        yield server.url


@pytest.fixture(scope="package")
def violations():
    """Lists what axe-core finds on a page."""
    source = AXE.read_text() if AXE.exists() else absent("axe-core (run npm install in tests/)")

    def find(page):
        page.evaluate(f"window.axe || void (() => {{ {source} }})()")
        found = page.evaluate("axe.run({preload: false, resultTypes: ['violations']})")["violations"]
        return [(rule["id"], rule["impact"], rule["nodes"][0]["html"]) for rule in found]

    return find
