"""Valid RDF/XML in its rarer forms, and files that only look like data to load."""

import io
import tarfile
import zipfile

import pyoxigraph as ox
import pytest
import rdflib

from tests.store.files.samples import TRIPLE, rdfxml
from xreconrank.store import InputError
from xreconrank.store.files import stage

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"


def objects(staged):
    return [quad.object for quad in ox.parse(path=staged.path, format=ox.RdfFormat.N_QUADS)]


@pytest.mark.parametrize(
    "body",
    [
        '<e:p>kept</e:p><e:q xml:lang="">reset</e:q><e:p>kept again</e:p>',
        '<e:p xml:lang=""><e:B rdf:about="http://e/b" e:r="one"><e:s xml:lang="de">zwei</e:s></e:B></e:p>',
        "<e:p>one <![CDATA[<two> & ]]>three</e:p>",
        "<e:p>one <!-- no --> two<?editor mark?> three<!-- no --></e:p><e:q><!-- only --></e:q>",
        "<e:p>a&#13;b&#10;&lt;&quot;</e:p><e:q e:r='x&#9;&quot;y' rdf:resource='http://e/c'/>",
    ],
)
def test_rdf_xml_is_read_as_rdflib_reads_it(read, body):
    document = rdfxml(f'<e:A rdf:about="http://e/a" xml:lang="en">{body}</e:A>')
    ours = rdflib.Graph().parse(read(document, "a.rdf").path, format="nt")
    assert set(ours) == set(rdflib.Graph().parse(data=document, format="xml"))


def test_rdf_xml_need_not_mention_rdf(read):
    staged = read('<?xml version="1.0"?>\n<Boat xmlns="http://e/"><name>Tern</name></Boat>', "a.rdf")
    assert objects(staged) == [ox.NamedNode("http://e/Boat"), ox.Literal("Tern")]


@pytest.mark.parametrize(
    ("inner", "canonical"),
    [
        ('a <b xmlns="http://x/">c<i/></b> &amp;', 'a <b xmlns="http://x/">c<i></i></b> &amp;'),
        ('<e:b z="1" a="2"/><!-- c -->', '<e:b xmlns:e="http://e/" a="2" z="1"></e:b><!-- c -->'),
        ('<e:b xmlns:e="http://other/" xml:lang=""/>', '<e:b xmlns:e="http://other/" xml:lang=""></e:b>'),
        ("", ""),
    ],
)
@pytest.mark.parametrize("parse_type", ["Literal", "Other"])
def test_an_xml_literal_is_canonical(read, inner, canonical, parse_type):
    body = f'<rdf:Description><e:p rdf:parseType="{parse_type}">{inner}</e:p></rdf:Description>'
    assert objects(read(rdfxml(body), "a.rdf")) == [
        ox.Literal(canonical, datatype=ox.NamedNode(RDF + "XMLLiteral"))
    ]


@pytest.mark.parametrize("use", ['<e:A rdf:about="&x;a"/>', "<e:A><e:p>&x;</e:p></e:A>"])
def test_an_entity_of_an_external_dtd_is_not_dropped(read, use):
    with pytest.raises(InputError, match="line 3: external XML entities"):
        read(rdfxml(use, '<!DOCTYPE r SYSTEM "other.dtd">'), "a.rdf")


def test_a_tar_that_is_cut_anywhere_before_its_end_is_refused(read):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for name in "ab":
            member = tarfile.TarInfo(f"{name}.nt")
            member.size = len(TRIPLE)
            archive.addfile(member, io.BytesIO(TRIPLE.encode()))
    assert read(packed.getvalue(), "a.tar").quads == 2
    for size in (*range(300, 2048, 100), 1024, 2048):
        with pytest.raises(InputError, match="cannot be unpacked"):
            read(packed.getvalue()[:size], "a.tar")


def test_backup_copies_in_a_folder_are_passed_over_unless_named(tmp_path):
    (folder := tmp_path / "data").mkdir()
    for name in ("a.ttl", "a.ttl~", "a.ttl.bak", "a.ttl.orig", "#a.ttl#"):
        (folder / name).write_text(TRIPLE)
    staged = stage([folder], tmp_path / "staged.nq")
    assert staged.quads == 1 and sum("backup copy" in message for message in staged.messages) == 4
    assert stage([folder / "a.ttl.bak"], tmp_path / "staged.nq").quads == 1


def workbook():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    return packed.getvalue()


TRIX = f'<TriX xmlns="http://www.w3.org/2004/03/trix/trix-1/" xmlns:rdf="{RDF}"><graph/></TriX>'


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.rdf", TRIX, "TriX.*convert"),
        (
            "a.xml",
            f'<?xml version="1.0"?><!-- <x> --><log xmlns="http://e/"><line>{RDF}</line></log>',
            "XML, but",
        ),
        ("a.csv", "name,born\nTern,1999\n", "CSV.*map it"),
        ("a.txt", 'iri\tname\nhttp://e/a\t"Tern"\n', "CSV"),
        ("a.xlsx", workbook(), "an Office document"),
        ("a.pdf", b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n", "a PDF"),
        ("a.hdt", b"$HDT\x01<http://purl.org/HDT/hdt#HDTv1>\0\0\x76\x35\xff", "HDT.*hdt2rdf"),
        ("a.obo", "format-version: 1.2\n\n[Term]\nid: X:1\n", "OBO.*robot convert"),
        (
            "a.owl",
            "# Mine\nPrefix(:=<http://e/>)\nOntology(<http://e/>)\n",
            "OWL's functional syntax.*Turtle",
        ),
        ("a.owl", "Prefix: : <http://e/>\nOntology: <http://e/>\nClass: Boat\n", "OWL's Manchester syntax"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("a.") else "",
)
@pytest.mark.parametrize("lenient", [False, True])
def test_another_kind_of_file_is_named(read, name, content, kind, lenient):
    with pytest.raises(InputError, match=f"this is {kind}"):
        read(content, name, lenient=lenient)


def test_faulty_turtle_is_not_called_something_else(read):
    with pytest.raises(InputError, match="prefix e:"):
        read("e:a e:p 1, 2 ;\n e:q 3, 4 .\n")
