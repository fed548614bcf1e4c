"""The layout of a query, where it depends on the prefixes."""

from xreconrank.rewriter.generate.graph import Block, OneOf, QueryGraph, Triple
from xreconrank.rewriter.generate.printer import sparql
from xreconrank.rewriter.generate.syntax import iri, string

LONG = "http://example.org/a/rather/long/path/to/things/"


def test_a_list_is_wrapped_by_its_shortened_width_and_keeps_its_indent():
    things = OneOf("?thing", [iri(f"{LONG}thing{number}") for number in range(9)])
    query = QueryGraph(["?thing"], [Block("MINUS", [things])])
    assert sparql(query, {"t": LONG}).splitlines() == [
        f"PREFIX t: <{LONG}>",
        "",
        "SELECT DISTINCT ?thing",
        "WHERE {",
        "  MINUS {",
        "    VALUES ?thing { t:thing0 t:thing1 t:thing2 t:thing3 t:thing4 t:thing5 t:thing6",
        "      t:thing7 t:thing8 }",
        "  }",
        "}",
    ]


def test_a_text_cannot_pass_for_the_printers_marks():
    query = QueryGraph([], [Triple("?thing", "a", string("\x00a\x00 \x01b\x02c\x01\n"))])
    escaped = r'"\U00000000a\U00000000 \U00000001b\U00000002c\U00000001\n"'
    assert sparql(query, {}) == f"ASK\nWHERE {{\n  ?thing a {escaped} .\n}}\n"
