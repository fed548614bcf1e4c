"""Which syntax a document is in. Its content decides; its extension only says what to try first."""

import re

from pyoxigraph import RdfFormat

from xreconrank.store.errors import InputError
from xreconrank.store.files.kinds import JSON, XML, other_kind

EXTENSIONS = {
    "ttl": RdfFormat.TURTLE,
    "turtle": RdfFormat.TURTLE,
    "trig": RdfFormat.TRIG,
    "nt": RdfFormat.N_TRIPLES,
    "ntriples": RdfFormat.N_TRIPLES,
    "nq": RdfFormat.N_QUADS,
    "nquads": RdfFormat.N_QUADS,
    "n3": RdfFormat.N3,
    "rdf": RdfFormat.RDF_XML,
    "rdfs": RdfFormat.RDF_XML,
    "rdfxml": RdfFormat.RDF_XML,
    "owl": RdfFormat.RDF_XML,
    "jsonld": RdfFormat.JSON_LD,
}
LINE_FORMATS = (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS)
TREE_FORMATS = (RdfFormat.RDF_XML, RdfFormat.JSON_LD)

DIRECTIVE = re.compile(r"^[ \t]*@?(?:prefix\s+\S*:|base)\s*<", re.IGNORECASE | re.MULTILINE)
COMMENTS = re.compile(r"\s*(?:#.*\n\s*)*")
STATEMENT = re.compile(r"(?:<[^<>\s]*>|_:\S+)\s*(?:<\w+:[^<>\s]*>|a\s|\{)")


def named_format(name: str) -> RdfFormat:
    """The format with this name, extension or media type."""
    plain = re.sub(r"[\W_]", "", name.lower())
    found = (
        EXTENSIONS.get(plain)
        or RdfFormat.from_extension(plain)
        or RdfFormat.from_media_type(name.partition(";")[0].strip().lower())
    )
    if found is None:
        known = "turtle, trig, ntriples, nquads, n3, rdfxml and jsonld"
        raise InputError(f"unknown RDF format {name!r}; the formats are {known}")
    # The streaming profile is a promise about the order of keys, which the general parser does not need.
    return RdfFormat.JSON_LD if found == RdfFormat.STREAMING_JSON_LD else found


def candidates(extension: str, head: str) -> list[RdfFormat]:
    """The formats worth trying, likeliest first."""
    if XML.match(head):
        return [RdfFormat.RDF_XML]
    if JSON.match(head):
        return [RdfFormat.JSON_LD]
    # With something in front of it, such a file is still best refused by its own parser.
    if not DIRECTIVE.search(head) and not STATEMENT.search(head):
        if extension in ("json", "jsonld") and '"@' in head:
            return [RdfFormat.JSON_LD]
        if "xmlns:rdf=" in head:
            return [RdfFormat.RDF_XML]
    # TriG includes Turtle and N-Triples.
    general = [RdfFormat.TRIG, RdfFormat.N_QUADS]
    if not DIRECTIVE.search(head):
        general.reverse()
    claimed = EXTENSIONS.get(extension)
    if claimed is None or claimed in TREE_FORMATS:
        # N3 would give a meaning to some of Turtle's typing errors, so it is no fallback for .ttl.
        return [*general, RdfFormat.N3]
    return list(dict.fromkeys([claimed, *general]))


def looks_like_rdf(extension: str, head: str) -> bool:
    """Whether to read a file that was only found in a folder or an archive."""
    if extension in EXTENSIONS:
        return True
    if XML.match(head):
        return not other_kind(head, claims_rdf_xml=False) and extension != "svg"
    if JSON.match(head):
        return '"@context"' in head or '"@id"' in head
    start = COMMENTS.sub("", head, count=1)
    return extension not in ("rq", "ru", "sparql") and bool(DIRECTIVE.match(start) or STATEMENT.match(start))
