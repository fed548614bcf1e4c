"""Random text queries, sent to us and to the engine whose syntax they use."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import requests
from pyoxigraph import Literal

from tests.middleware.endpoint import EX, PREFIXES, rows
from tests.virtuoso import absent, virtuoso
from xreconrank import Engine, create_app

pytestmark = pytest.mark.slow

WORDS = (
    *("alder", "Alders", "birch", "cedar", "willow", "rowan", "maple", "and", "not", "D'Arcy", "arcy", "d"),
    *(
        "X25.3",
        "x25",
        "3.14",
        "14",
        "1,000",
        "sea-wall",
        "wall",
        "oak_tree",
        "tree",
        "N.Y.C.",
        "ash/elm",
        "elm",
    ),
    *("&", "-", "R&D", "C++", "'t", "owls'", "a:b", "end.", "(old)"),
)
ACCENTED = ("Érable", "erable", "Müller")
QUERIES = 2000


def texts_of(words, chance):
    return sorted({" ".join(chance.choices(words, k=chance.randint(1, 6))) for _ in range(150)})


def data_file(folder, texts):
    path = folder / "texts.nt"
    path.write_text("".join(f"<{EX}{n}> <{EX}label> {Literal(t)} .\n" for n, t in enumerate(texts)), "utf-8")
    return path


def wild(word, chance):
    at = chance.randrange(len(word))
    return chance.choice(
        [word[: at + 1] + "*", "*" + word[at:], word[:at] + "?" + word[at + 1 :], word[:1] + "*" + word[-1:]]
    )


def lucene_query(chance, depth=0):
    def clause():
        word, roll = chance.choice(WORDS + ACCENTED), chance.random()
        if roll < 0.12 and depth < 2:
            word = f"({lucene_query(chance, depth + 1)})"
        elif roll < 0.27:
            word = f'"{word} {chance.choice(WORDS)}{chance.choice(["", "", "*"])}"'
        elif roll < 0.42:
            word = wild(word, chance)
        elif roll < 0.6:
            word = "".join("\\" * (c in "+-&()/:") + c for c in word)
        return (
            chance.choice([*[""] * 9, "+", "-", "!", "NOT "]) + word + chance.choice([*[""] * 30, "^2", "~"])
        )

    joints = [*[" "] * 8, " AND ", " AND ", " OR ", " OR ", " && ", " || ", ", "]
    return clause() + "".join(chance.choice(joints) + clause() for _ in range(chance.randint(0, 3)))


def virtuoso_query(chance, depth=0):
    def operand(endings=("*", "*r")):
        word, roll = chance.choice(WORDS), chance.random()
        if roll < 0.12 and depth < 2:
            return f"({virtuoso_query(chance, depth + 1)})"
        if roll < 0.3:
            return word
        for _ in range(chance.choice([0, 0, 1])):
            word += " " + chance.choice(WORDS)
        cut = word[: len(word) - chance.randint(0, 2)]
        # With fewer than four characters before a star, Virtuoso fails, and sometimes without saying so.
        if roll > 0.7 and re.search(r"[A-Za-z0-9][A-Za-z0-9.]{3}$", cut):
            word = cut + chance.choice(endings)
        return (
            f'"{word}"'
            if chance.random() < 0.3
            else "'" + word.replace("'", chance.choice(["\\'", "''"])) + "'"
        )

    if not depth and chance.random() < 0.2:  # Virtuoso crashes on some such phrases beside other operands.
        return operand(["* and", "* alder"])
    joints = [" AND ", " and ", " OR ", " or ", " OR ", " AND NOT "]
    return operand() + "".join(chance.choice(joints) + operand() for _ in range(chance.randint(0, 2)))


def lucene_hits(folder, texts, queries):
    jars = [
        str(jar)
        for name in ("core", "queryparser", "analyzers-common")
        for jar in Path("/usr/share/java").glob(f"lucene-{name}-8*.jar")
    ]
    if len(jars) < 3 or not shutil.which("javac"):
        absent("Lucene is absent (apt-get install liblucene8-java default-jdk-headless)")
    for name, lines in (("texts", texts), ("queries", queries)):
        (folder / name).write_text("\n".join(lines), "utf-8")
    program = Path(__file__).with_name("LuceneSearch.java")
    command = ["java", "-cp", ":".join(jars), program, folder / "texts", folder / "queries"]
    for line in subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines():
        yield (
            None
            if line == "refused"
            else {doc: float(score) for doc, score in (hit.split(":") for hit in line.split())}
        )


def our_hits(client, query):
    response = client.post(
        "/sparql", data={"query": f"{PREFIXES} SELECT ?s ?n {{ (?s ?n) text:query {Literal(query)} }}"}
    )
    return None if response.status_code == 400 else {doc: float(score) for doc, score in rows(response)}


def test_text_query_finds_what_lucene_finds(tmp_path):
    chance = random.Random(1)
    texts, queries = texts_of(WORDS + ACCENTED, chance), [lucene_query(chance) for _ in range(QUERIES)]
    with Engine(data=[data_file(tmp_path, texts)]) as engine:
        client = create_app(engine).test_client()
        ours = [our_hits(client, query) for query in queries]
    compared = zip(queries, ours, lucene_hits(tmp_path, texts, queries), strict=True)
    assert [q for q, a, b in compared if a is not None and (b is None or a.keys() != b.keys())] == []
    assert sum(map(bool, ours)) > QUERIES / 2


def test_words_without_signs_score_as_in_lucene(tmp_path):
    texts = texts_of(WORDS[:9], random.Random(1))
    queries = ["alder", "birch cedar maple", "+rowan willow^3 -maple", '"birch cedar" OR ald*', "and AND not"]
    with Engine(data=[data_file(tmp_path, texts)]) as engine:
        client = create_app(engine).test_client()
        for query, expected in zip(queries, lucene_hits(tmp_path, texts, queries), strict=True):
            assert expected
            assert our_hits(client, query) == pytest.approx(expected, rel=0.02)


def test_bif_contains_finds_what_virtuoso_finds(tmp_path):
    chance = random.Random(1)
    path = data_file(tmp_path, texts_of(WORDS, chance))
    different, compared = [], 0
    with virtuoso() as server, Engine(data=[path]) as engine:
        server.sql("DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'all');")
        server.load(path)
        server.sql("DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ();")
        headers = {"Accept": "application/sparql-results+json"}
        client = create_app(engine).test_client()
        for query in (virtuoso_query(chance) for _ in range(QUERIES // 2)):
            form = {"query": f"SELECT ?s {{ ?s <{EX}label> ?text . ?text bif:contains {Literal(query)} }}"}
            theirs, ours = requests.post(server.url, form, headers=headers), client.post("/sparql", data=form)
            if theirs.ok and ours.status_code != 400:
                compared += bool(rows(ours))
                if set(rows(theirs)) != set(rows(ours)):
                    different.append(query)
    assert different == []
    assert compared > QUERIES / 6
