"""Recognising files that are often mistaken for RDF, so that the error can say what to do with them."""

import re

XML = re.compile(r"\s*<(?:\?xml\s|!--|!DOCTYPE\s|[\w.:-]+\s+[\w.:-]+\s*=\s*[\"'])", re.IGNORECASE)
JSON = re.compile(r"""\s*(?:\[\s*)*(?:\{\s*(?:"|\}\s*(?:[,\]]|\Z))|\[\s*\]\s*\Z)""")
_TO_RDF = "save it as RDF/XML or Turtle, with Protégé or `robot convert`"
_TABLE = "a table, not RDF: map it to RDF first, with a tool such as Tarql or Morph-KGC"
_SIGNATURES = {
    b"%PDF-": "a PDF document, not RDF",
    b"$HDT": "HDT, which is not read: convert it to N-Triples with `hdt2rdf`",
    b"SQLite format 3\0": "an SQLite database, not an RDF file: a store is opened with --store sqlite:///FILE",
    b"PAR1": f"Parquet, {_TABLE}",
    b"\xd0\xcf\x11\xe0": "an Office document, not RDF",
}
_OFFICE = re.compile(
    rb"PK\x03\x04.*?(?:\[Content_Types\]\.xml|application/vnd\.oasis\.opendocument)", re.DOTALL
)
_HTML = re.compile(r"\s*<(?:!DOCTYPE\s+html|html[\s>])", re.IGNORECASE)
_JSON_TERM = re.compile(r'"type"\s*:\s*"(?:uri|literal|bnode)"')
_OWL_XML = re.compile(r"<(?:owl:)?(?:Declaration>|Prefix\s|Ontology\s[^>]*ontologyIRI)")
_RDF_NAMESPACE = re.compile(r"""["'][^"'<>]*22-rdf-syntax-ns#["']""")
_ROOT = re.compile(r"(?:[^<]++|<!--.*?-->|<[!?])*+<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL)
_ROOTS = {
    "TriX": "TriX, which is not read: convert it to TriG or N-Quads, with Jena's `riot` or `rdfpipe`",
    "sparql": "a query's results, not RDF: use CONSTRUCT to get RDF",
    "html": "a web page, not RDF",
    "svg": "an SVG image, not RDF/XML",
}
# None of these can begin a valid document, so they are looked for once parsing has failed.
_BEGINNINGS = {
    r"(?:Prefix|Ontology)\s*\(": f"OWL's functional syntax, which is not read: {_TO_RDF}",
    r"(?:Prefix|Ontology|Class):\s": f"OWL's Manchester syntax, which is not read: {_TO_RDF}",
    r"format-version:|\[(?:Term|Typedef)\]": f"OBO, which is not read: {_TO_RDF}",
    r"[^\n<@]*?([,;\t])[^\n]*\n[^\n]*?\1": f"CSV, {_TABLE}",
}


def binary_kind(head: bytes) -> str | None:
    if _OFFICE.match(head[:4096]):
        return "an Office document, not RDF; map a table to RDF first, with a tool such as Tarql or Morph-KGC"
    return next((kind for signature, kind in _SIGNATURES.items() if head.startswith(signature)), None)


def other_kind(head: str, *, claims_rdf_xml: bool) -> str | None:
    """What a document is, if our parsers would turn it into nonsense. RDF/XML need not mention RDF."""
    if _HTML.match(head):
        return _ROOTS["html"]
    if JSON.match(head) and '"@' not in head and _JSON_TERM.search(head):
        return "RDF/JSON or a query's results, not JSON-LD"
    root = _ROOT.match(head) if XML.match(head) or head.lstrip().startswith("<TriX>") else None
    if root is None or root[1] == "RDF":
        return None
    if kind := _ROOTS.get("TriX" if root[1] == "trix" else root[1]):
        return kind
    if _OWL_XML.search(head):
        return f"OWL/XML, not RDF/XML: {_TO_RDF}"
    if _RDF_NAMESPACE.search(head) or (claims_rdf_xml and "xmlns" in head):
        return None
    return "XML, but not RDF/XML; if it is, use --input-format rdfxml"


def unparsed_kind(head: str) -> str | None:
    """The kind of a document that no parser has accepted, if it can be recognised."""
    start = re.sub(r"\s*(?:[#!].*\n\s*)*", "", head[:4096], count=1)
    is_rdf = re.match(r"(?i)[{\[]\s*[\"{]|_:|(?:prefix|base)\s|[\w-]*:[\w-]*\s+(?:a\s|[\w-]*:\w)", start)
    return (
        None if is_rdf else next((kind for sign, kind in _BEGINNINGS.items() if re.match(sign, start)), None)
    )
