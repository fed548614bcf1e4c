"""Any text, given to a parser of our own, gives a result or an error that is meant for users."""

import io
from contextlib import suppress

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xreconrank import Engine, InputError, ReadOptions, create_app
from xreconrank.examples import DATASETS
from xreconrank.rewriter.match.synonyms import read_synonyms
from xreconrank.rewriter.present.rows import well_formed
from xreconrank.store.files import stage
from xreconrank.store.sparql.guards import search_words
from xreconrank.store.sparql.tokens import tokenize

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)


def texts(pieces, most=10):
    """Pieces of the syntax and any other characters, with or without spaces between."""
    piece = st.sampled_from(pieces.split(" ")) | st.sampled_from(pieces.split(" ")).map("{} ".format)
    return st.lists(piece | piece | st.text(max_size=3), max_size=most).map("".join)


REQUESTS = texts(
    "how many which who is the not in of or and than more longest top 2 1e999 ٣ 1,5 "
    "2010-01-31 03/04/2010 average per "
    "between before > <= * \" “ ' ? - , "
    "museums songs Bandung Gabriel duration members opened inside same 東京 \0"
)
SPARQL = texts(
    """PREFIX BASE a: : <a:b> < > ?x $ _:b " \"\"\" ' \\ \\u00 # \n """
    """{ } ( ) << >> . ; 1. e @en ^^ DESCRIBE * word"""
)
TEXT_QUERIES = texts(
    """AND OR NOT and near + - ( ) " ' * ~ ^2 : \\ ! && || [ TO ] museum band* Bandung é""", 7
)


@pytest.fixture(scope="module")
def client():
    with Engine(data=DATASETS) as engine:
        yield create_app(engine).test_client()


@seeded
@given(REQUESTS, st.sampled_from(["json", "xml", "csv"]))
def test_requests(client, text, format):
    assert client.get("/sparql", query_string={"q": text, "format": format}).status_code in (200, 400)


@seeded
@given(SPARQL)
def test_sparql_tokens_cover_all_but_spaces_and_comments(text):
    end = 0
    for token in tokenize(text):
        assert token.text and text[token.start : token.end] == token.text and token.start >= end
        assert text[end : token.start].lstrip(" \t\r\n")[:1] in ("", "#")
        end = token.end
    assert text[end:].lstrip(" \t\r\n")[:1] in ("", "#")
    assert (search_words(text) or "") in text


@seeded
@given(
    TEXT_QUERIES, st.sampled_from(["?s <http://jena.apache.org/text#query>", "?s ?p ?o . ?o <bif:contains>"])
)
def test_text_queries(client, text, pattern):
    query = f"SELECT ?s {{ {pattern} {ox.Literal(text)} }}"
    assert client.post("/sparql", data={"query": query}).status_code in (200, 400)


@seeded
@given(texts('jogja yogya C# #1 # , ; \t " => \n \r \0 \ufeff'))
def test_synonyms(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "synonyms.txt").write_text(text, "utf-8")
    try:
        assert all(read_synonyms(path).values())
    except InputError as error:
        assert "synonyms.txt" in str(error)


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("jogja, yogya # the city, in Java", ("jogja", "yogya")),
        ("jogja; yogya\t# the city", ("jogja", "yogya")),
        ("jogja => yogya #city", ("yogya",)),
        ('jogja, C#, #1, "no # remark"', ("jogja", "C#", "#1", "no # remark")),
    ],
)
def test_a_comment_may_follow_synonyms(tmp_path, line, names):
    (tmp_path / "synonyms.txt").write_text(line)
    assert read_synonyms(tmp_path / "synonyms.txt")["jogja"] == names


@seeded
@given(
    texts(
        '<a:s> <a:p> <b <> e:x x:y a "text" " """ @en ^^ _:b [ ] ( ) { } << >> ; , . .\n \n # \\ 1 @prefix',
        16,
    )
)
def test_lenient_reading_keeps_what_comes_before_the_fault(tmp_path_factory, text):
    content = f"@prefix e: <a:> .\ne:first e:p e:o .\n{text}".encode()
    with suppress(InputError):
        staged = stage(
            [io.BytesIO(content)], tmp_path_factory.getbasetemp() / "staged.nq", ReadOptions(lenient=True)
        )
        found = list(ox.parse(path=staged.path, format=ox.RdfFormat.N_QUADS))
        assert found[0].subject.value == "a:first" and len(found) == staged.quads


@seeded
@given(st.text("a\0\x1f\t\ufffe\uffff\ufffcé", max_size=8), st.integers(1, 4))
def test_xml_is_mended_wherever_its_chunks_end(text, size):
    data = text.encode()
    mended = b"".join(well_formed(data[at : at + size] for at in range(0, len(data), size)))
    assert mended.decode() == "".join("\ufffd" if c in "\0\x1f\ufffe\uffff" else c for c in text)
