"""What is loaded is what is dumped."""

import gzip
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pyoxigraph import CanonicalizationAlgorithm, Dataset, Literal, RdfFormat, parse

from tests.shared import shared
from tests.store.sql.helpers import EX, PREFIXES, dumped, held, load, quads, sql
from xreconrank.store import InputError, open_store
from xreconrank.store.sql import adding, ids

# Random, because PostgreSQL compresses an index entry before it checks its size.
NOISE = random.Random(1).randbytes(10_000).hex()
AWKWARD = rf"""
:a :p :b, :B, :é, :É, <{EX}e\u0301>, <{EX}%C3%A9>, <{EX}%c3%a9>, <HTTP://example.org/b>, <{EX}> .
:a :P <urn:x>, <x:>, <{EX}q?a=b%20c#>, <{EX}it's>, <{EX}{NOISE}>, <{EX}{NOISE}/a>, <data:,{NOISE}> .
:a :p <{EX}{"𝄞" * 500}>, <{EX}{"𝄞" * 501}> .
:a :p "01"^^xsd:int, "1"^^xsd:int, "1"^^xsd:integer, "+1"^^xsd:integer, "1" .
:a :p "1.0"^^xsd:decimal, "1.00"^^xsd:decimal .
:a :p "x"^^xsd:int, "1e0"^^xsd:double, "1"^^xsd:boolean .
:a :p "2001-01-01T00:00:00+00:00"^^xsd:dateTime, "1"^^:unit .
:a :p "", " ", "a", "a ", "A", "a"@en, "a"@en-gb, "a"@ar--rtl, "a"@ar--ltr, "a"@ar, ""@en, "NULL", "{EX}b" .
:a :p "\u0000", "a\u0000b", "a\u0000c", "a\\u0000b", "a\u0000\"\\\n"@en .
:a :p "\\N", "\\.", "\t\r\n\u0085\u2028\uFFFE😀" .
:a :p "'); DROP TABLE literals; --", "%s ? :name {{keys}} %", "\" <{EX}g> .\n" .
:a :p <<( :a :p "01"^^xsd:int )>>, <<( :a :p <<( :b :p "\u0000 )>> ." )>> )>> .
:a :p "<<( <{EX}a> <{EX}p> <{EX}b> )>>" .
:g {{ :a :p :b, "a", <<( :a :p :b )>> }} :G {{ :a :p :b }}
"""


def canonical(statements):
    dataset = Dataset(statements)
    dataset.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def test_awkward_terms_come_back_as_written_and_a_second_load_adds_nothing(url):
    for _ in range(2):
        load(url, AWKWARD)
        assert held(url) == quads(AWKWARD)
        assert sql(url, "SELECT count(*) FROM literals WHERE value = 'a'") == [(6,)]


def test_very_long_literals_that_differ_at_the_end(url):
    data = f':a :p "{NOISE * 150}a", "{NOISE * 150}b" .'
    load(url, data)
    load(url, data)
    assert held(url) == quads(data)


def test_blank_nodes_keep_their_identity_across_graphs_and_triple_terms(url):
    data = "_:a :p [ :q _:a ], (1 2) . _:g { _:a :p _:g } :r :about <<( _:a :p _:b )>> . _:b :p 1 ."
    load(url, data)
    assert canonical(parse(dumped(url), RdfFormat.N_QUADS)) == canonical(
        parse(PREFIXES + data, RdfFormat.TRIG)
    )


def test_blank_nodes_of_two_documents_stay_apart(url):
    load(url, "_:a :p 1 .")
    load(url, "_:a :p 2 .")
    assert sql(url, "SELECT count(DISTINCT subject) FROM quads") == [(2,)]


def test_any_text_comes_back(url):
    numbers = count()

    @settings(derandomize=True, max_examples=10, deadline=None, suppress_health_check=list(HealthCheck))
    @given(st.lists(st.text() | st.text('\0\\"\nu0'), min_size=30, max_size=30))
    def check(texts):
        subject = f"{EX}s{next(numbers)}"
        load(url, "".join(f"<{subject}> :p {Literal(text)} .\n" for text in texts))
        found = [quad for quad in parse(dumped(url), RdfFormat.N_QUADS) if quad.subject.value == subject]
        assert sorted(quad.object.value for quad in found) == sorted(set(texts))

    check()


def test_a_load_that_outgrows_its_cache_writes_each_term_once(url, monkeypatch):
    monkeypatch.setattr(ids, "CACHE_BYTES", 3000)
    monkeypatch.setattr(adding, "BATCH_BYTES", 1000)
    choice = random.Random(2).randrange
    data = "".join(
        f':g{choice(3)} {{ :s{choice(20)} :p{choice(3)} :s{choice(20)}, "{n % 25}" }}' for n in range(300)
    )
    load(url, data)
    assert held(url) == quads(data)
    assert sql(url, "SELECT (SELECT count(*) FROM resources), (SELECT count(*) FROM literals)") == [(26, 25)]


@pytest.mark.parametrize("before", ["", ":a :p 1 ."])
def test_an_interrupted_load_leaves_nothing(url, tmp_path, monkeypatch, before):
    monkeypatch.setattr(adding, "BATCH_BYTES", 100)
    load(url, before)
    (file := tmp_path / "more.ttl").write_text(PREFIXES + "".join(f":b :p {n} .\n" for n in range(50)))

    def interrupt(stage, done, total):
        if stage == "Writing to the database" and done > total / 2:
            raise KeyboardInterrupt

    with open_store(url, writable=True) as store:
        with pytest.raises(KeyboardInterrupt):
            store.load([file], progress=interrupt)
        assert held(url) == quads(before)
        assert sql(url, "SELECT count(*) FROM literals") == [(len(quads(before)),)]
        store.load([file])
    assert len(held(url)) == len(quads(before)) + 50


def test_a_bad_second_file_leaves_nothing(url, tmp_path):
    (tmp_path / "good.ttl").write_text(PREFIXES + ":a :p 1 .")
    (tmp_path / "bad.ttl").write_text(PREFIXES + ":a :p .")
    with open_store(url, create=True) as store, pytest.raises(InputError, match=r"bad\.ttl"):
        store.load([tmp_path / "good.ttl", tmp_path / "bad.ttl"])
    assert held(url) == []


def test_loads_that_start_together_all_arrive(url):
    parts = [f':a :p :b, "shared", "own {n}" .' for n in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda part: load(url, part), parts))
    assert held(url) == quads("".join(parts))


def test_load_and_dump_build_no_local_copy(url, cache):
    load(url, ":a :p 1 .")
    assert held(url) == quads(":a :p 1 .")
    assert not cache.exists()


@pytest.mark.slow
def test_mondial_europe_comes_back_isomorphic(url):
    path = shared("mondial/mondial-europe.n3.gz")
    with open_store(url, create=True) as store:
        store.load([path])
    original = canonical(parse(gzip.decompress(path.read_bytes()), RdfFormat.TURTLE, base_iri=path.as_uri()))
    back = list(parse(dumped(url), RdfFormat.N_QUADS))
    assert len(back) == len(original) > 64_000
    assert canonical(back) == original
