"""The real command, driven by the `mcp` library's own client and by plain pipes."""

import asyncio
import json
import os
import re
import signal
import subprocess
import sys

import pytest
from mcp import Client, StdioServerParameters

from tests.backends import oxigraph_server
from tests.servers import COMMAND
from xreconrank.examples import DATASETS

pytestmark = pytest.mark.slow

HELLO = {"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "test", "version": "1"}}


def session(arguments, talk):
    async def run():
        command = [*COMMAND[1:], "mcp", *map(str, arguments)]
        async with Client(
            StdioServerParameters(command=COMMAND[0], args=command, env=dict(os.environ))
        ) as client:

            async def call(tool, *, fails=False, **given):
                result = await client.call_tool(tool, given)
                assert bool(result.is_error) == fails, result.content[0].text
                return result.content[0].text

            await talk(client, call)

    asyncio.run(run())


async def use_each_tool(client, call):
    tools = (await client.list_tools()).tools
    required = {tool.name: tool.input_schema.get("required", []) for tool in tools}
    assert required == {"search": ["text"], "schema": [], "describe": ["resource"], "query": ["sparql"]}
    assert all(tool.description and tool.annotations.read_only_hint for tool in tools)

    found = await call("search", text="the oldest museum in Bandung")
    resource = re.search(r"^1\. (\S+) \(Museum Geologi\)", found, re.MULTILINE)[1]
    assert '"1929-05-16"' in await call("describe", resource=resource)
    assert "Museum Geologi" in await call("query", sparql=re.search("(?s)```sparql(.*?)```", found)[1])
    museum = re.search(r"^(\w+:Museum) \[16\]", await call("schema"), re.MULTILINE)[1]
    count = f"SELECT (COUNT(*) AS ?n) {{ ?x a {museum} }}"
    assert await asyncio.gather(*[call("query", sparql=count) for _ in range(12)]) == ["1 row.\n?n\n16"] * 12

    assert f"Did you mean {museum}?" in await call("query", sparql=f"ASK {{ ?x a {museum}s }}")
    assert "Line 2 is: ?x a Museum }" in await call("query", sparql="SELECT * {\n?x a Museum }", fails=True)
    assert "More than" in await call("query", sparql="SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }")
    assert "limit" in await call("search", text="bandung", limit=0, fails=True)
    assert "read-only" in await call("query", sparql="DELETE WHERE { GRAPH ?g { ?s ?p ?o } }", fails=True)
    await call("query", sparql="ASK {} ; DROP ALL", fails=True)
    assert await call("query", sparql=count) == "1 row.\n?n\n16"


def test_each_tool_on_the_demo():
    session(["--demo"], use_each_tool)


def test_each_tool_in_front_of_an_endpoint(tmp_path):
    async def talk(client, call):
        await use_each_tool(client, call)
        server.stop()
        assert "cannot be reached" in await call("query", sparql="ASK { ?s ?p ?o }", fails=True)
        assert "Museum" in await call("schema")

    with oxigraph_server() as server:
        server.load(DATASETS[0])
        session(["--store", server.url, "--index", tmp_path / "index"], talk)


def test_the_flags_of_serve_hold():
    async def talk(_, call):
        assert "(Kota)" in await call("describe", resource="travel:bandung")
        slow = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"
        assert "(query_seconds) of 2 s" in await call("query", sparql=slow, fails=True)
        service = f"SELECT * {{ SERVICE <{server.url}> {{ GRAPH ?g {{ ?s music:duration 360 }} }} }}"
        assert "music:fifthFerry" in await call("query", sparql=service)

    with oxigraph_server() as server:
        server.load(DATASETS[1])
        session(
            ["--demo", "--lang", "id", "--query-seconds", 2, "--allow-host", f"127.0.0.1:{server.port}"], talk
        )


@pytest.mark.parametrize(("ending", "status"), [("input", 0), ("signal", 128 + signal.SIGTERM)])
def test_only_the_protocol_is_on_standard_output_and_nothing_is_left(tmp_path, ending, status):
    (scratch := tmp_path / "tmp").mkdir()
    (data := tmp_path / "faulty.nt").write_text('<urn:a> <urn:name> "Alpha" .\nnot a statement\n')
    messages = [
        {"id": 1, "method": "initialize", "params": HELLO},
        {"method": "notifications/initialized"},
        {"id": 2, "method": "tools/call", "params": {"name": "query", "arguments": {"sparql": "ASK {}"}}},
    ]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [*COMMAND, "mcp", "--data", data, "--lenient"]
    with subprocess.Popen(command, text=True, env=os.environ | {"TMPDIR": str(scratch)}, **pipes) as process:
        try:
            for message in messages:
                print(json.dumps({"jsonrpc": "2.0", **message}), file=process.stdin, flush=True)
                if "id" in message:
                    assert "result" in json.loads(process.stdout.readline())
            assert list(scratch.iterdir())
            process.stdin.close() if ending == "input" else process.terminate()
            assert process.wait(60) == status
        finally:
            process.kill()
        assert process.stdout.read() == ""
        assert "Traceback" not in process.stderr.read()
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize(
    ("before", "arguments", "cause"),
    [
        ("import sys; sys.modules['mcp'] = None; ", ["--demo"], "pip install '.[mcp]'"),
        ("", ["--data", "-"], "standard input carries the protocol"),
    ],
)
def test_a_start_that_cannot_work_says_why(before, arguments, cause):
    command = [sys.executable, "-c", before + COMMAND[2], "mcp", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, input="")
    assert (done.returncode > 0, done.stdout) == (True, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
