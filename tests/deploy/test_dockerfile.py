"""The Dockerfile's own commands, run without Docker: as its user, with its two folders moved elsewhere."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from string import Template

import pytest
import requests

from tests import servers
from tests.deploy import ROOT
from tests.virtuoso import absent

pytestmark = pytest.mark.slow


class Image:
    """Debian's Python stands in for the base image's, since another user may not be able to run ours."""

    def __init__(self, root):
        self.root, self.user, self.group, self.folder = root, 0, 0, root
        self.environment = {name: value for name, value in os.environ.items() if re.match("PIP_|SSL_", name)}
        self.environment |= {"PATH": "/usr/bin:/bin", "HOME": "/"}
        self.command = []

    def build(self):
        text = re.sub(r"(?m)^#.*\n|\\\n", "", (ROOT / "Dockerfile").read_text())
        text = re.sub(r"(?<![\w/])(?=/opt/xreconrank|/data)", str(self.root), text)
        for line in filter(None, text.splitlines()):
            self.follow(*line.split(maxsplit=1))

    def follow(self, instruction, rest):
        match instruction:
            case "RUN":
                self.run("sh", "-c", rest)
            case "USER":
                self.user, self.group = map(int, rest.split(":"))
            case "ENV" | "ARG":
                pairs = Template(rest.replace('"', "")).substitute(self.environment).split()
                self.environment |= dict(pair.split("=") for pair in pairs)
            case "COPY":
                owner, target = re.fullmatch(r"--chown=(\S+) \. (\S+)", rest).groups()
                copy_context(Path(target))
                subprocess.run(["chown", "-R", owner, target], check=True)
            case "WORKDIR":
                self.folder = Path(rest)
            case "ENTRYPOINT" | "CMD":
                self.command += json.loads(rest)
            case _:
                assert instruction in ("FROM", "EXPOSE")

    def process(self):
        return {"cwd": self.folder, "user": self.user, "group": self.group, "extra_groups": []}

    def run(self, *command):
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, **self.process())
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    def kernels(self):
        return {path: path.stat().st_mtime_ns for path in self.root.rglob("*.nb[ci]")}


def copy_context(target):
    rules = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if not line.startswith("#")]
    assert (rules[0], rules[-1]) == ("*", "**/__pycache__")
    target.mkdir()
    for name in (rule.removeprefix("!") for rule in rules[1:-1]):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, target)


@pytest.fixture(scope="module")
def image():
    if os.geteuid() != 0 or not Path("/usr/bin/python3").exists():
        absent("this needs the system's python3, and root in order to become the image's user")
    with tempfile.TemporaryDirectory(prefix="image-") as folder:
        os.chmod(folder, 0o755)
        image = Image(Path(folder))
        image.build()
        yield image


@pytest.mark.parametrize("other_user", [None, 12345])
def test_the_image_loads_and_serves_without_root_and_without_compiling(image, other_user, monkeypatch):
    assert image.user != 0 and image.command == ["xreconrank", "serve"]
    monkeypatch.setattr(image, "user", other_user or image.user)
    compiled, store = image.kernels(), f"store-{image.user}"
    assert any("cheapest_trees" in path.name for path in compiled)
    # A layer keeps a file's time only to the second.
    for path in image.root.glob("opt/xreconrank/venv/lib/*/site-packages/xreconrank/**/*.py"):
        os.utime(path, (int(path.stat().st_mtime),) * 2)
    for name in ("tourism.trig", "music.trig"):
        shutil.copy(ROOT / "examples" / name, image.folder)
    image.run("xreconrank", "load", "--store", store, "tourism.trig", "music.trig")

    monkeypatch.setattr(servers, "COMMAND", image.command[:1])
    monkeypatch.setattr(os, "environ", {})
    settings = image.environment | {"XRECONRANK_STORE": store, "TMPDIR": str(image.folder)}
    with servers.serving("--host", "127.0.0.1", env=settings, **image.process()) as server:
        for request in ("gabriel rudi", "gabriel rudi maya", "bandung", "the oldest museum in Bandung"):
            assert requests.get(f"{server.url}/translate", {"q": request}).json()["answers"]
        assert requests.get(f"{server.url}/route", {"from": "Bandung", "to": "Malang"}).json()["links"]
        assert requests.get(f"{server.url}/sparql", {"query": "ASK { ?s ?p ?o }"}).json()["boolean"]
        assert "xreconrank_searches_total 4" in requests.get(f"{server.url}/metrics").text
        assert {process.uids().real for process in server.processes()} == {image.user}
        assert server.stop() == 0
    assert image.kernels() == compiled
    # A folder that this user could not write in would have been passed over for another.
    assert not (image.folder / ".cache").exists()


def test_the_kernels_are_not_tied_to_the_cpu_that_compiled_them(image):
    script = (
        "from numba.core.registry import cpu_target as t; print(t.target_context.codegen().magic_tuple())"
    )
    assert image.run("python3", "-c", script).strip().endswith("'generic', '')")
