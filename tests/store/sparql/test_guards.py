import random

import pytest

from xreconrank.store import InputError, Limits, NotAllowedError
from xreconrank.store.sparql.guards import checked_tokens, is_sparql, names_dataset
from xreconrank.store.sparql.tokens import tokenize

# These tests only read text. Nothing in them opens a connection.
LIMITS = Limits(allowed_hosts=["good.example", "ported.example:8890"], max_nesting=5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("select committee", False),
        ("who is it?", False),
        ('"ASK { ?x }" in quotes', False),
        ("3 < 4", False),
        ("ASK {", True),
        ("SELECT ?x", True),
        ("DESCRIBE <a:b>", True),
        ("DESCRIBE *", True),
    ],
)
def test_keywords_are_told_from_sparql(text, expected):
    assert is_sparql(text) is expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("?a<?b", ["?a", "<", "?b"]),
        ("FILTER(?a<?b&&?c>1)", ["FILTER", "(", "?a", "<", "?b", "&&", "?c", ">", "1", ")"]),
        ("<a#b> # <c>\n'#'", ["<a#b>", "'#'"]),
        ('"""a "" }""" ex:a.b. _:c.', ['"""a "" }"""', "ex:a.b", ".", "_:c", "."]),
    ],
)
def test_tokens(text, expected):
    assert [token.text for token in tokenize(text)] == expected


def test_any_text_is_cut_into_tokens_that_lose_nothing():
    generator = random.Random(1)
    for _ in range(500):
        text = "".join(generator.choices("<>{}()[]|'\"\\?$_:.@^aé1 \n", k=30))
        assert "".join("".join(token.text for token in tokenize(text)).split()) == "".join(text.split())


@pytest.mark.parametrize(("opening", "closing"), ["{}", "()", "[]", ("<< ", " >>")])
def test_nesting_is_counted_outside_strings_and_comments(opening, closing):
    assert checked_tokens(f"{opening * 5}'{opening * 9}' #{opening * 9}\n{closing * 5}", LIMITS)
    with pytest.raises(InputError, match="max_nesting"):
        checked_tokens(opening * 6, LIMITS)


@pytest.mark.parametrize(
    "text",
    [
        "ASK { SERVICE <http://good.example/sparql> {} }",
        "PREFIX s: <https://GOOD.example:444/> ASK { service silent s:sparql {} }",
        "BASE <http://ported.example:8890/> LOAD <file.ttl>",
        "PREFIX service: <a:> ASK { ?service service:load 'SERVICE <http://bad.example/>' } # LOAD <b:>",
        "CLEAR ALL ; PREFIX s: <http://good.example/> LOAD s:a",
    ],
)
def test_allowed_hosts_and_innocent_words_pass(text):
    assert checked_tokens(text, LIMITS)


@pytest.mark.parametrize(
    "text",
    [
        "ASK { SERVICE <http://bad.example/> {} }",
        "ASK { SERVICE SILENT <http://ported.example/> {} }",
        "ASK { SERVICESILENT<http://bad.example/>{} }",
        "ASK { SERVICE <http://good.example@bad.example/> {} }",
        "ASK { SERVICE ?somewhere {} }",
        "PREFIX : <http://bad.example/> ASK { SERVICE:a {} }",
        "ASK { ?s ?p trueSERVICE <http://bad.example/> {} }",
        "LOAD <file:///data.ttl>",
        "PREFIX s: <http://good.example/> CLEAR ALL ; PREFIX s: <http://bad.example/> LOAD s:a",
    ],
)
def test_other_hosts_are_refused(text):
    with pytest.raises(NotAllowedError):
        checked_tokens(text, LIMITS)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT * FROM <a:g> {}", True),
        ("ASK from named<a:g>{}", True),
        ("PREFIX : <a:> SELECT*FROM:g{}", True),
        ("PREFIX from: <a:> SELECT ?from { ?from from:x 'FROM' } # FROM <a:g>", False),
    ],
)
def test_a_dataset_clause_is_found(query, expected):
    assert names_dataset(list(tokenize(query))) is expected


@pytest.mark.parametrize("value", [0, -1, float("inf"), float("nan")])
def test_a_limit_must_be_a_positive_number(value):
    with pytest.raises(InputError, match="query_seconds"):
        Limits(query_seconds=value)
