from pathlib import Path

RIVERS = Path(__file__).with_name("rivers.trig")
EX = "http://example.org/"
PREFIXES = f"""PREFIX : <{EX}> PREFIX xr: <urn:xreconrank:> PREFIX text: <http://jena.apache.org/text#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
"""


def rows(response):
    """A JSON result's rows as tuples of short strings, in the order of its variables."""
    assert response.status_code == 200, response.text
    document = response.json() if callable(response.json) else response.json
    return [
        tuple(
            row[name]["value"].removeprefix(EX) if name in row else None for name in document["head"]["vars"]
        )
        for row in document["results"]["bindings"]
    ]


def cause(response, status):
    """The message of an error, which must have this status and the one shape."""
    assert response.status_code == status, response.text[:500]
    assert response.headers["Content-Type"] == "application/json"
    body = response.json() if callable(response.json) else response.json
    assert body.keys() == {"error", "status"} and body["status"] == status
    return body["error"]
