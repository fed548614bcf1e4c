"""No route, setting or limit may be missing from the docs or from the OpenAPI description."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

from tests.middleware.endpoint import EX, rows
from xreconrank.middleware.cli.serve import command
from xreconrank.middleware.http.settings import Settings
from xreconrank.rewriter import options
from xreconrank.rewriter.inline.answers import OUTPUTS
from xreconrank.rewriter.options import Options
from xreconrank.store import Limits

DOCS = Path(__file__).parents[3] / "docs"
HTTP, INLINE, LIMITS = ((DOCS / f"{name}.md").read_text() for name in ("http", "search-in-sparql", "limits"))


@pytest.fixture(scope="module")
def openapi(client):
    return client.get("/openapi.json").json


def test_routes_and_their_methods(client, openapi):
    routes = {
        rule.rule.translate(str.maketrans("<>", "{}")): {
            m.lower() for m in rule.methods - {"HEAD", "OPTIONS"}
        }
        for rule in client.application.url_map.iter_rules()
    }
    assert {path: set(operations) for path, operations in openapi["paths"].items()} == routes
    assert [path for path in routes if f"`{path}`" not in HTTP] == []


def test_parameters(openapi):
    for path in ("/sparql", "/translate"):
        described = {p["name"] for p in openapi["paths"][path]["get"]["parameters"] if p["description"]}
        assert described >= {field.name for field in fields(Options)}
    for path in ("/sparql", "/store", "/translate"):
        for operation in openapi["paths"][path].values():
            assert [p["name"] for p in operation["parameters"] if f"`{p['name']}`" not in HTTP] == []


def test_settings_and_flags():
    assert [field.name for field in fields(Settings) if f"`{field.name}`" not in HTTP] == []
    everywhere = "".join(page.read_text() for page in DOCS.glob("*.md"))
    assert [flag.opts[0] for flag in command.params if flag.opts[0] not in everywhere] == []
    assert [name for name in (*OUTPUTS, *Options.__dataclass_fields__) if f"`xr:{name}`" not in INLINE] == []


def test_limits_with_their_defaults():
    def row(name):
        return next(line for line in LIMITS.splitlines() if line.startswith("|") and name in line)

    flags = {flag.name: flag.opts[0] for flag in command.params}
    for name, default in vars(Limits()).items():
        assert flags[name] in row(f"`{name}`")
        if name != "allowed_hosts":
            assert (f"{default // 2**20:,} MiB" if name.endswith("bytes") else f"| {default:g} ") in row(
                f"`{name}`"
            )
    for name, (low, high) in options.RANGES.items():
        assert f"{low} to {high:,}" in row(f"`{name}`")
    for name, value in vars(options).items():
        assert not name.startswith("MAX_") or f"| {value:,} " in row(f"`{name}`")


@pytest.mark.parametrize(
    "url",
    [
        "/translate?q=danube+vienna",
        "/suggest?q=dan",
        "/examples",
        f"/describe?resource={EX}danube",
        "/route?from=vienna&to=budapest",
        "/health",
    ],
)
def test_responses_fit_their_schemas(client, openapi, url):
    kinds = {"string": str, "integer": int, "number": int | float, "boolean": bool, "null": type(None)}

    def fits(value, schema):
        if "$ref" in schema:
            return fits(value, openapi["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
        if "anyOf" in schema:
            return any(fits(value, choice) for choice in schema["anyOf"])
        if schema["type"] == "array":
            parts = schema.get("prefixItems") or [schema["items"]] * len(value)
            return all(fits(*pair) for pair in zip(value, parts, strict=True))
        if schema["type"] == "object":
            parts = schema.get("properties") or dict.fromkeys(value, schema["additionalProperties"])
            return value.keys() == parts.keys() and all(fits(value[name], parts[name]) for name in value)
        return isinstance(value, kinds[schema["type"]])

    content = openapi["paths"][url.partition("?")[0]]["get"]["responses"]["200"]["content"]
    assert fits(client.get(url).json, content["application/json"]["schema"])


@pytest.mark.slow
def test_the_documented_queries_have_rows_on_the_demo():
    from xreconrank.examples import DATASETS
    from xreconrank.middleware import create_app
    from xreconrank.store import open_store

    queries = re.findall(r"```sparql\n(.*?)```", INLINE, re.DOTALL)
    assert len(queries) >= 3
    with open_store(data=DATASETS) as store:
        client = create_app(store).test_client()
        assert all(rows(client.post("/sparql", data={"query": query})) for query in queries)
