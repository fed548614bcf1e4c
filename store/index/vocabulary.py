"""What IRIs say by themselves: their local names, and whether a predicate gives names."""

import re
from functools import lru_cache
from urllib.parse import unquote_plus

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"
OWL = "http://www.w3.org/2002/07/owl#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
RDF_TYPE = RDF + "type"
SUBCLASS_OF = RDFS + "subClassOf"
# Jena's names for its stored default graph, and for its named graphs together.
JENA_UNNAMED, JENA_UNION = "urn:x-arq:DefaultGraph", "urn:x-arq:UnionGraph"

NOT_A_NAME = 3
_NAME_WORDS = ("label", "name", "title", "nama", "judul", "nom", "nombre", "nome", "naam", "titel", "titre")
_FIRST_NAMES = (SKOS + "prefLabel", RDFS + "label")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|_+")


@lru_cache(maxsize=4096)
def local_name(iri: str) -> str:
    """The last segment of an IRI as words: `…/birthPlace` gives `birth Place`."""
    segment = iri.rstrip("/#").rpartition("/")[2].rpartition("#")[2].rpartition(":")[2]
    if "%" in segment or "+" in segment:
        segment = unquote_plus(segment)
    # A build calls this for every resource, and most local names have nothing to split.
    if "_" in segment or segment != segment.lower():
        segment = _WORD_START.sub(" ", segment)
    return segment.strip()


@lru_cache(maxsize=65536)
def name_rank(predicate: str) -> int:
    """0 to 2 for predicates that give a resource's name, the most official first; else `NOT_A_NAME`."""
    if predicate in _FIRST_NAMES:
        return 0
    local = local_name(predicate).lower()
    if local in _NAME_WORDS:
        return 1
    if local.endswith(_NAME_WORDS[:3]) or local.partition(" ")[0] in _NAME_WORDS:
        return 2
    return NOT_A_NAME
