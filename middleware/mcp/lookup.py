"""What a caller may have meant by a name that the data lacks."""

import re

from xreconrank.middleware.mcp.catalog import alike, letters
from xreconrank.middleware.mcp.writing import LONGEST_TEXT, Writer, shortened
from xreconrank.rewriter.profile.evidence import spoken_local_name
from xreconrank.store.errors import InputError
from xreconrank.store.index.vocabulary import local_name

_IRI = re.compile(r"<\S*>|[\w.-]*:\S+")
_MOST_MEANT = 5


def missing(writer: Writer, given: str) -> str:
    """Why `describe` cannot take this."""
    shown = shortened(given, LONGEST_TEXT)
    if not _IRI.fullmatch(given):
        meant = [*exactly(writer, given), *named(writer, given)]
        return f"“{shown}” is not an IRI or a prefixed name. {advice(writer, meant)}"
    iri, prefix = writer.catalog.expand(given), given.partition(":")[0]
    if iri == given and "/" not in given and prefix not in ("_", "urn"):
        return f"the prefix {shortened(prefix, 40)}: is unknown. {advice(writer, meant_by(writer, iri))}"
    return f"{shown} {absence(writer)}. {advice(writer, meant_by(writer, iri))}"


def absence(writer: Writer) -> str:
    # An endpoint may have changed, or have graphs that were not indexed.
    return "is not in the data" if writer.engine.store.has_exact_indexes else "is not in the indexed data"


def advice(writer: Writer, meant: list[str]) -> str:
    if not meant:
        return "Find resources with search, and classes and properties with schema."
    choices = [with_class(writer, iri) for iri in list(dict.fromkeys(meant))[:_MOST_MEANT]]
    return f"Did you mean {' or '.join(choices)}?"


def with_class(writer: Writer, iri: str) -> str:
    node = writer.index.find(iri)
    kind = None if node is None or iri in writer.catalog.properties else writer.names.type_of(node)
    return writer.labelled(iri) + (
        "" if kind is None else f" [a {writer.labelled(writer.index.nodes[kind])}]"
    )


def meant_by(writer: Writer, iri: str) -> list[str]:
    """For an IRI that was guessed: what is called as its local name is, or failing that, nearly so."""
    catalog, local = writer.catalog, local_name(iri)
    entries = [*catalog.classes.values(), *catalog.properties.values()]
    return exactly(writer, local) or named(writer, spoken_local_name(iri)) or alike(local, entries)


def exactly(writer: Writer, name: str) -> list[str]:
    """The classes and properties of this name."""
    entries = [*writer.catalog.classes.values(), *writer.catalog.properties.values()]
    return [
        e["iri"] for e in entries if letters(name) in (letters(e["label"]), letters(local_name(e["iri"])))
    ]


def named(writer: Writer, name: str) -> list[str]:
    """The resources that a search takes the whole name for."""
    try:
        result = writer.engine.translate(name, limit=_MOST_MEANT)
    except InputError:  # It is empty, or too long for a request.
        return []
    if len(result.terms) != 1 or result.dropped or result.total is not None:
        return []
    readings = [reading.resource for reading in result.terms[0].readings]
    matches = [match for answer in result.answers for match in answer.matches]
    return readings or [m.resource for m in matches if m.cost <= matches[0].cost + 0.5]
