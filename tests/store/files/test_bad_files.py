"""A bad file is refused with its name, line and cause, or with `lenient` read around."""

import gzip
import io
import random

import pytest

from tests.store.files.samples import EXTENSIONS, TRIPLE, quads, rdfxml, trig, written
from xreconrank.store import InputError, XReconRankError
from xreconrank.store.files import ReadOptions, stage

PREFIX = "@prefix e: <http://e/> .\n"
OWL_XML = """<?xml version="1.0"?>
<Ontology xmlns="http://www.w3.org/2002/07/owl#" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<Declaration><Class/></Declaration></Ontology>"""


@pytest.mark.parametrize(
    ("name", "content", "error"),
    [
        ("a.ttl", PREFIX + "e:s e:p e:o .\ne:s e:p f:o .\n", "line 3: .*prefix f:"),
        ("a.ttl", PREFIX + "e:s e:p e:o .\ne:s e:p", "line 3: "),
        ("a.ttl", PREFIX + "e:s e:p e:o .\n'text' e:p e:o .", "line 3: "),
        ("a.trig", PREFIX + "e:g {\ne:s e:p e:o .", "line 3: "),
        ("a.nt", TRIPLE * 2 + "<http://e/a b> <http://e/p> <http://e/o> .\n", "line 3: .*IRI"),
        ("a.nq", TRIPLE * 3 + '<http://e/s> <http://e/p> "cut', "line 4: "),
        ("a.n3", PREFIX + "e:s e:p e:o .\n?x e:p e:o .", "line 3: "),
        ("a.rdf", rdfxml('<e:A rdf:about="http://e/s">'), "line 4: mismatched tag"),
        ("a.rdf", rdfxml('<e:A rdf:about="http://e/s"/>').replace("</rdf:RDF>\n", ""), "line 4: "),
        ("a.rdf", rdfxml('<e:A rdf:about="http://e/a b"/>'), "line 3: .*IRI"),
        ("a.rdf", "Warning: slow query\n" + rdfxml(""), "line 1: .*RDF/XML"),
        ("a.owl", OWL_XML, "OWL/XML"),
        ("a.xml", '<?xml version="1.0"?>\n<feed xmlns="http://e/"><id>1</id></feed>', "not RDF/XML"),
        ("a.jsonld", '{"@id": "http://e/s",\n"http://e/p": 1,\n}', "line 3: "),
        ("a.jsonld", '// mine\n{"@id": "http://e/s"}', "line 1: .*JSON-LD"),
        ("a.jsonld", '{"@id": "http://e/a b",\n"http://e/p": 1}', "line 2: .*IRI"),
        ("a.json", '{"name": "Wien"}', "no @context defines the keys name"),
        ("a.json", '{"http://e/s": {"http://e/p": [{"type": "literal", "value": "x"}]}}', "RDF/JSON"),
        ("a.ttl", "<!DOCTYPE html><title>404</title>", "web page"),
        ("a.csv", "name,population\nWien,1900000\n", "line 1: "),
        ("a.nt.gz", gzip.compress(TRIPLE.encode() * 99)[:-9], "cannot be unpacked"),
        ("a.zip", b"PK\3\4 cut short", "cannot be unpacked"),
        ("a.zst", b"\x28\xb5\x2f\xfd....", "Zstandard"),
    ],
)
def test_the_error_names_the_file_and_the_place(read, tmp_path, name, content, error):
    with pytest.raises(InputError, match=error) as caught:
        read(content, name)
    assert str(caught.value).startswith(str(tmp_path / name))
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_what_is_no_file(tmp_path):
    (tmp_path / "empty").mkdir()
    for source, error in [
        (tmp_path / "absent.ttl", "absent.ttl: No such file"),
        (tmp_path / "empty", "empty: it holds no RDF files"),
        ("http://example.org/a.ttl", "download it first"),
        ("", "name is empty"),
    ]:
        with pytest.raises(InputError, match=error):
            stage([source], tmp_path / "staged.nq")


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"format": "xls"}, "unknown RDF format 'xls'"),
        ({"graph": "my graph"}, "graph must be an absolute IRI"),
        ({"base": "here"}, "base must be an absolute IRI"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"encoding": "base64"}, "unknown encoding"),
        ({"encoding": "utf-16"}, "not .*in the encoding utf-16"),
    ],
)
def test_a_wrong_option(read, options, error):
    with pytest.raises(InputError, match=error):
        read(TRIPLE, **options)


def test_a_stream_has_no_address_for_relative_iris(tmp_path):
    with pytest.raises(InputError, match="--base"):
        stage([io.BytesIO(b"<s> <p> <o> .")], tmp_path / "staged.nq")


def test_lenient_skips_lines_and_reports_them(read, caplog):
    good = [f'<http://e/s> <http://e/p> "{number}" .\n' for number in range(600)]
    bad = ['<http://e/a b> <http://e/p> "x" .\n', '<http://e/s> <http://e/p> "open .\n', "rubbish\n"]
    staged = read("".join([bad[0], *good[:300], bad[1], *good[300:], bad[2]]), "a.nt", lenient=True)
    assert (quads(staged), staged.skipped) == (trig("".join(good)), 3)
    assert [message.split(", ")[1].split(":")[0] for message in staged.messages] == [
        "line 1",
        "line 302",
        "line 603",
    ]
    assert caplog.messages == [*staged.messages, "Skipped 3 invalid statements."]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ttl", PREFIX + "e:s e:p <http://e/a b>,\n e:o .\n"),
        ("a.ttl", PREFIX + 'e:x e:p "open .\ne:s e:p e:o .\n'),
        ("a.ttl", "PREFIX e: <http://e/>\nf:x e:p e:o .\ne:s e:p e:o ."),
        ("a.nt", "rubbish .\n" + PREFIX + "e:s e:p e:o .\n"),
        ("a.trig", PREFIX + "e:g { e:x e:p .\n}\ne:s e:p e:o .\n"),
        (
            "a.rdf",
            rdfxml(
                '<rdf:Description rdf:about="http://e/s"><e:p rdf:resource="http://e/a b"/>'
                '<e:p rdf:resource="http://e/o"/></rdf:Description>'
            ),
        ),
        ("a.jsonld", '{"@id": "http://e/s", "http://e/p": [{"@id": "http://e/a b"}, {"@id": "http://e/o"}]}'),
    ],
)
def test_lenient_keeps_all_that_is_valid_and_invents_nothing(read, name, content):
    staged = read(content, name, lenient=True)
    assert (quads(staged), staged.skipped) == (trig(TRIPLE), 1)


def test_lenient_keeps_graphs_and_blank_nodes_across_a_fault(read):
    before, after = PREFIX + "e:g {\n_:a e:p 1 .\n", "_:a e:p 2 .\n}\n"
    assert quads(read(before + "e:x e:p .\n" + after, "a.trig", lenient=True)) == trig(before + after)


def test_lenient_keeps_graphs_that_the_extension_does_not_promise(read):
    expected = trig("<http://e/g> { " + TRIPLE + " }")
    assert (
        quads(read("rubbish\n" + TRIPLE.replace(" .", " <http://e/g> ."), "a.nt", lenient=True)) == expected
    )
    assert quads(read(PREFIX + "e:x .\ne:g {\ne:s e:p e:o .\n}", "a.ttl", lenient=True)) == expected


def test_in_a_damaged_dump_a_relative_iri_is_damage_too(read):
    staged = read(
        TRIPLE.replace("http://e/o", "www.example.org") + "rubbish\n" + TRIPLE, "a.nt", lenient=True
    )
    assert (quads(staged), staged.skipped) == (trig(TRIPLE), 2)


def test_lenient_counts_all_but_lists_few(read):
    staged = read(TRIPLE + "rubbish\n" * 100, "a.nt", lenient=True)
    assert (staged.skipped, len(staged.messages)) == (100, 20)


def test_lenient_refuses_a_file_without_anything_valid(read):
    with pytest.raises(InputError, match="line 1"):
        read("name,population\nWien,1900000\n", lenient=True)


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_random_damage_gives_valid_quads_or_a_clear_error(tmp_path, extension):
    chance = random.Random(extension)
    for _ in range(60):
        content = bytearray(written(extension).encode())
        at = chance.randrange(len(content))
        content[at : at + chance.choice([0, 1, 5, 500])] = chance.choices(b'<>"\\{}[]().;&#_:@ \n\0\xff', k=2)
        options = ReadOptions(lenient=chance.random() < 0.5)
        try:
            staged = stage([io.BytesIO(content)], tmp_path / "staged.nq", options)
        except XReconRankError as error:
            assert str(error).startswith("the data")
        else:
            assert staged.quads >= len(quads(staged))
