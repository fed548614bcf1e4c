"""Files as people save them: each gives the quads of the clean file."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import pytest

from tests.shared import shared
from tests.store.files.samples import CLEAN, EXTENSIONS, TRIPLE, TURTLE, quads, rdfxml, trig, written
from xreconrank.store import InputError
from xreconrank.store.files import ReadOptions, read_text, stage, unpack


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("./dump/data")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


SAVINGS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "blank lines first": lambda text: b"\n \n" + text.encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip in two members": lambda text: gzip.compress(text.encode()[:50]) + gzip.compress(text.encode()[50:]),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip from a Mac": lambda text: zipped({"a/data": text, "__MACOSX/a/._data": b"\0\5\x16\7"}),
    "tar.gz": lambda text: tarred(text.encode("utf-16")),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_syntax_in_every_saving(read, saving):
    for extension in EXTENSIONS:
        staged = read(SAVINGS[saving](written(extension)), f"data.{extension}")
        assert (quads(staged), staged.quads, staged.messages) == (CLEAN, len(CLEAN), ()), extension


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_the_content_decides_whatever_the_name(read, extension):
    names = [
        "data",
        "data.owl",
        "data.txt",
        "data.ttl.gz",
        f"DATA.{extension.upper()}",
        "my dâta #1 [new].xml",
    ]
    for name in names + [f"data.{other}" for other in EXTENSIONS]:
        assert quads(read(written(extension), name)) == CLEAN, name


@pytest.mark.parametrize("saving", ["CRLF", "PowerShell", "byte-order mark"])
def test_characters_and_line_ends_may_straddle_chunks(read, monkeypatch, saving):
    monkeypatch.setattr(unpack, "CHUNK", 1)
    assert quads(read(SAVINGS[saving]("#\n" * 3000 + TURTLE))) == CLEAN


def test_a_carriage_return_in_a_unix_file_is_data(read):
    text = '# Unix\n<http://e/s> <http://e/p> """a\r\nb""" .\n'
    assert quads(read(text)) == trig('<http://e/s> <http://e/p> "a\\r\\nb" .')


def test_files_joined_by_cat_keep_their_marks(read):
    assert read(TRIPLE.encode("utf-8-sig") * 2, "data.nt").quads == 2


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_code_page_is_refused_with_the_flag_that_mends_it(read, extension):
    content = written(extension).encode("cp1252")
    with pytest.raises(InputError, match=r"data, line \d+: .*--encoding"):
        read(content, "data")
    assert quads(read(content, "data", encoding="cp1252")) == CLEAN


def test_xml_is_read_in_the_encoding_that_it_declares(read):
    assert quads(read(written("rdf").replace("UTF-8", "windows-1252").encode("cp1252"), "a.rdf")) == CLEAN


def test_utf8_read_as_a_code_page_is_not_silent(read):
    assert "looks like UTF-8" in read('<http://e/s> <http://e/p> "é" .', encoding="cp1252").messages[0]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ttl", "<s> <http://e/p> <#o> ."),
        ("a.nt", "<s> <http://e/p> <#o> ."),
        ("a.rdf", rdfxml('<rdf:Description rdf:about="s"><e:p rdf:resource="#o"/></rdf:Description>')),
        ("a.jsonld", '{"@id": "s", "http://e/p": {"@id": "#o"}}'),
    ],
)
def test_relative_iris_resolve_against_the_file_or_a_given_base(read, tmp_path, name, content):
    expected = trig(f"<{tmp_path.as_uri()}/s> <http://e/p> <{tmp_path.as_uri()}/{name}#o> .")
    assert quads(read(content, name)) == expected
    assert quads(read(gzip.compress(content.encode()), f"{name}.gz")) == expected
    assert quads(read(content, name, base="http://b/x")) == trig("<http://b/s> <http://e/p> <http://b/x#o> .")


def test_relative_iris_in_nquads_are_resolved_with_a_warning(read):
    staged = read(
        TRIPLE + '<s> <http://e/p> "a \\" <b> ."@en <g> .\n_:a <p> _:b _:c.\n', "a.nq", base="http://b/"
    )
    more = '<http://b/g> { <http://b/s> <http://e/p> "a \\" <b> ."@en } _:c { _:a <http://b/p> _:b }'
    assert quads(staged) == trig(TRIPLE + more)
    assert "line 2: relative IRIs were resolved against http://b/" in staged.messages[0]


def test_graph_takes_only_the_statements_that_name_none(read):
    named = '<http://e/kept> { <http://e/s> <http://e/p> "a b \\" c"@en }'
    prefix, body = TURTLE.split("\n", 1)
    staged = read(TURTLE + named, "a.trig", graph="http://e/g")
    assert quads(staged) == trig(f"{prefix} <http://e/g> {{ {body} }} {named}")


def test_a_folder_gives_its_rdf_files_and_names_the_others(tmp_path):
    folder = tmp_path / "dump"
    (folder / "inner").mkdir(parents=True)
    (folder / "inner" / "a.ttl.gz").write_bytes(gzip.compress(TURTLE.encode()))
    (folder / "inner" / "loop").symlink_to(folder)
    (folder / "b").write_text(TRIPLE)
    (folder / "README.md").write_text("# Our data\nSee the files.")
    (folder / "query.rq").write_text("PREFIX e: <http://e/> ASK {}")
    (folder / ".hidden.ttl").write_text("not Turtle")
    staged = stage([folder], tmp_path / "staged.nq")
    assert quads(staged) == trig(TURTLE + TRIPLE)
    assert [message.split(":")[0] for message in staged.messages] == [
        f"{folder}/README.md",
        f"{folder}/query.rq",
    ]


def test_standard_input_and_streams(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(zipped({"a.rdf": written("rdf")}))))
    assert quads(stage(["-"], tmp_path / "staged.nq")) == CLEAN
    options = ReadOptions(format="text/turtle; charset=utf-8")
    assert quads(stage([io.BytesIO(TURTLE.encode())], tmp_path / "staged.nq", options)) == CLEAN


def test_blank_nodes_of_two_files_stay_apart_and_a_file_read_again_gives_the_same(read):
    text = "_:a <http://e/p> [] ."
    assert len(set(quads(read(zipped({"a.ttl": text, "b.ttl": text}))))) == 2
    assert read(text).path.read_bytes() == read(text).path.read_bytes()


def test_prefixes_are_kept(read):
    assert read(TURTLE).prefixes == {"ex": "http://example.org/"}


@pytest.mark.parametrize("content", ["", "\ufeff", "\n", "# nothing yet\n"])
def test_an_empty_file_loads_with_a_warning(read, content):
    staged = read(content)
    assert staged.quads == 0 and "no statements" in staged.messages[0]


def test_xml_entities_as_ontology_editors_write_them(read):
    doctype = "<!DOCTYPE rdf:RDF [ <!ENTITY e 'http://e/'>\n<!ENTITY o '&e;o'> ]>"
    body = '<rdf:Description rdf:about="&e;s"><e:p rdf:resource="&o;"/></rdf:Description>'
    assert quads(read(rdfxml(body, doctype), "a.owl")) == trig(TRIPLE)


def test_a_real_n3_file(tmp_path):
    stages = set()
    source = shared("mondial/mondial-europe.n3.gz")
    staged = stage([source], tmp_path / "staged.nq", progress=lambda *step: stages.add(step))
    assert staged.quads == 64_583
    assert ("Reading", source.stat().st_size, source.stat().st_size) in stages


def test_plain_text_files_are_decoded_alike(tmp_path):
    path = tmp_path / "synonyms.txt"
    for saving in ("plain", "byte-order mark", "PowerShell", "CR"):
        path.write_bytes(SAVINGS[saving]("Wien, Vienna\nKöln, Cologne\n"))
        assert read_text(path) == "Wien, Vienna\nKöln, Cologne\n"
    path.write_bytes("Wien, Vienna\nKöln, Cologne\n".encode("cp1252"))
    with pytest.raises(InputError, match="txt, line 2: the encoding"):
        read_text(path)
