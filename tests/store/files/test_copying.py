"""Copied lines against what Oxigraph's parser and serializer make of them."""

import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import RdfFormat, parse, serialize

from xreconrank.store import InputError
from xreconrank.store.files import copying, stage
from xreconrank.store.files.formats import LINE_FORMATS
from xreconrank.store.files.output import Output
from xreconrank.store.files.text import Text
from xreconrank.store.index.vocabulary import RDF, XSD

GOOD = '<http://e.org/a> <http://e.org/p#q> "é \\"b\\""@en .\n'
IRIS = [
    *("http://e.org", "http://e.org:80/", "http://e.org:x/", "http://[::1]/", "http://a@b@c/", "http:///a"),
    *("urn:", "urn:a:b", "a", "/a", ":a", "", "HTTP://E.ORG/", "http://e.org/../a", "x:/.//a", "x:?#?"),
    *(f"http://e.org/{end}" for end in ("%4", "%4g", "%41%", "%c3%A9", "a#b#c", "a?b?c#d?e", "\\u0041", "é")),
    *(f"http://e.org/{part}{chr(code)}" for part in ("", "?", "#") for code in range(128)),
    *(f"http://e{chr(code)}org/" for code in range(128)),
]
STRINGS = [
    *map(
        chr, [*range(0x100), 0x2028, 0xD7FF, 0xD800, 0xDFFF, 0xE000, 0xFEFF, 0xFFFD, 0xFFFE, 0xFFFF, 0x10FFFF]
    ),
    *(f"\\{chr(code)}" for code in range(128)),
    *("", "\\u0041", "\\u0000", "\\U0001F600", "_:a", "<<"),
]
SUFFIXES = [
    *("@en", "@EN", "@en-gb", "@en-GB", "@en-", "@e", "@abc-de", "@en--ltr", "@en-gb-gb", "@", "^^"),
    *(f"^^<{iri}>" for iri in (XSD + "string", XSD + "int", RDF + "langString", RDF + "dirLangString", "a")),
]
TERMS = [
    *(f"<{iri}>" for iri in IRIS),
    *(f'"{string}"' for string in STRINGS),
    *(f'"01"{suffix}' for suffix in SUFFIXES),
    *("_:a", "_:0", "_:0A", "_:a.", "_:a.b", "_:", "<<( _:a <urn:p> _:b )>>"),
]


def both_ways(lines, syntax, folder):
    """What is staged by copying and by parsing alone; None for a fault."""
    (path := folder / "text").unlink(missing_ok=True)  # Overwriting a file would wait for the disk.
    path.write_bytes(lines.encode(errors="surrogatepass"))
    copied, parsed = io.BytesIO(), io.BytesIO()
    is_copied = copying.copy_lines(Text("text", path, None), syntax, Output(copied, b"", None, id))
    try:
        Output(parsed, b"", None, id).add(parse(path=path, format=syntax))
    except SyntaxError:
        return copied.getvalue() if is_copied else None, None
    return copied.getvalue() if is_copied else None, parsed.getvalue()


@pytest.mark.parametrize("syntax", LINE_FORMATS, ids=str)
@pytest.mark.parametrize(
    "line", ["{} <urn:p> <urn:o> .", "_:a {} _:b .", "<urn:s> <urn:p> {} .", '<urn:s> <urn:p> "o" {} .']
)
def test_each_term_in_each_place_is_read_as_the_parser_reads_it(line, syntax, tmp_path):
    for term in TERMS:
        copied, parsed = both_ways(GOOD + line.format(term) + "\n", syntax, tmp_path)
        assert copied == parsed, term


@settings(deadline=None)
@given(st.lists(st.sampled_from([GOOD, GOOD, GOOD[:-1], "\n", "# a\n", "_:b\t<urn:p> _:a <urn:g>.\n", "\r"])))
def test_usual_and_unusual_lines_mix_across_blocks(tmp_path_factory, pieces):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(copying, "_BLOCK_BYTES", 300)
        patch.setattr(copying, "_PARSED_BYTES", 10)
        lines = GOOD + "".join(pieces)
        copied, parsed = both_ways(lines, RdfFormat.N_QUADS, tmp_path_factory.getbasetemp())
    assert copied == parsed or (copied is None and max(map(len, lines.encode().split(b"\n"))) >= 300)


def test_usual_lines_need_no_parser(tmp_path, monkeypatch):
    monkeypatch.setattr(copying, "parse", None)
    assert both_ways(GOOD * 3, RdfFormat.N_TRIPLES, tmp_path)[0] == (GOOD * 3).encode()


def test_a_very_long_line_and_a_late_fault_are_left_to_the_parser(tmp_path):
    lines = GOOD * 10_000 + f'<urn:s> <urn:p> "{"a" * 1_000_000}" .\n'
    (path := tmp_path / "a.nt").write_text(lines, "utf-8")
    staged = stage([path], tmp_path / "staged.nq")
    assert staged.path.read_bytes() == serialize(parse(path=path), format=RdfFormat.N_QUADS)
    path.write_text(GOOD * 10_000 + "<urn:s> <urn:p> .\n", "utf-8")
    with pytest.raises(InputError, match="line 10001"):
        stage([path], tmp_path / "staged.nq")
