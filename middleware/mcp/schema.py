"""The tool `schema`: the classes and properties, and how this data states names and classes."""

from collections.abc import Iterator, Sequence

from xreconrank.middleware.cli.terminal import counted
from xreconrank.middleware.mcp.catalog import Entry, alike, letters
from xreconrank.middleware.mcp.writing import PAGE, Writer, page, shortened
from xreconrank.store.errors import InputError
from xreconrank.store.index.vocabulary import local_name

_CONVENTIONS = {
    "names": "Names are given by",
    "value_links": "A name or value is held on a node of its own, reached by",
    "descriptions": "Descriptions are given by",
    "typing": "Classes are given by",
    "categories": "Kinds are also given by",
    "hierarchy": "A class leads to a wider one by",
    "connectors": "Nodes that stand for a relation have the class, or are reached by,",
}
_MOST_OF_A_PART, _MOST_LANGUAGES = 5, 12


def schema(writer: Writer, about: str, offset: int) -> Iterator[str]:
    """The most used first. `offset` counts through the classes, and then through the properties."""
    catalog = writer.catalog
    classes = fitting(writer, about, list(catalog.classes.values()))
    properties = fitting(writer, about, list(catalog.properties.values()))
    if about:
        named = {entry["iri"] for entry in classes}
        properties += [
            entry
            for entry in catalog.properties.values()
            if named.intersection([*entry["subjects"], *entry["objects"]]) and entry not in properties
        ]
    if about and not classes and not properties:
        raise InputError(
            f"no class or property is called like “{shortened(about, 80)}”. "
            "Try another word, call schema without about, or find a resource with search"
        )
    if offset and offset >= len(classes) + len(properties):
        raise InputError(f"offset {offset} is past the end, which is {len(classes) + len(properties)}")
    if not about and not offset:
        yield from _overview(writer)
    # The first page shows some of each, so the rest of the classes are counted after its properties.
    first = len(page((class_line(writer, entry) for entry in classes), PAGE // 4))
    order = [*classes[:first], *properties, *classes[first:]]
    lines = page(_line(writer, entry) for entry in order[offset:])
    heading = ""
    for entry, line in zip(order[offset:], lines, strict=False):
        own = (
            "Classes [direct members]:"
            if "members" in entry
            else "Properties [statements], with their usual ends:"
        )
        if own != heading:
            yield from ("", heading := own)
        yield line
    if rest := order[offset + len(lines) :]:
        left = sum("members" in entry for entry in rest)
        yield ""
        yield (
            f"Cut: {left:,} more classes and {len(rest) - left:,} more properties. Find one with "
            f'about="word", or call again with offset={offset + len(lines)}.'
        )


def _overview(writer: Writer) -> Iterator[str]:
    catalog = writer.catalog
    profile = catalog.profile
    yield f"{counted(profile['statements'], 'statement')} about {counted(profile['resources'], 'resource')}."
    for part, start in _CONVENTIONS.items():
        if chosen := catalog.chosen(part):
            chosen.sort(key=lambda iri: -catalog.properties.get(iri, {}).get("statements", 0))
            yield f"{start} {writer.listed(chosen, _MOST_OF_A_PART)}."
    if languages := profile["languages"]:
        more = f" and {len(languages) - _MOST_LANGUAGES} more" * (len(languages) > _MOST_LANGUAGES)
        yield f"Texts have the language tags {', '.join(languages[:_MOST_LANGUAGES])}{more}."
    if graphs := [graph["iri"] for graph in profile["graphs"]]:
        yield f"A query without GRAPH reads all named graphs: {writer.listed(graphs, _MOST_OF_A_PART)}."
    if catalog.chosen("hierarchy"):
        typing, wider = writer.term(catalog.typing()[0]), writer.term(catalog.chosen("hierarchy")[0])
        yield f"To include the members of subclasses, write a path such as {typing}/{wider}*."


def fitting(writer: Writer, about: str, entries: Sequence[Entry]) -> list[Entry]:
    """The entries whose name holds one of the words, or failing that, is spelt much like it."""
    if not about.strip():
        return list(entries)
    found: set[str] = set()
    for word in about.replace(",", " ").split():
        key = letters(local_name(writer.catalog.expand(word)) if ":" in word else word)
        holding = [
            e["iri"] for e in entries if key and key in letters(f"{local_name(e['iri'])} {e['label']}")
        ]
        found.update(holding or alike(key, entries))
    return [entry for entry in entries if entry["iri"] in found]


def _line(writer: Writer, entry: Entry) -> str:
    return class_line(writer, entry) if "members" in entry else property_line(writer, entry)


def class_line(writer: Writer, entry: Entry) -> str:
    wider = [iri for iri in entry["subclass_of"] if not iri.startswith("_:")]
    below = f", subclass of {writer.listed(wider, 2)}" if wider else ""
    return f"{writer.labelled(entry['iri'])} [{entry['members']:,}]{below}"


def property_line(writer: Writer, entry: Entry) -> str:
    """With an example of a literal, which shows its language tag, datatype and format."""
    node = writer.index.find(entry["iri"])
    rows = [] if node is None else writer.index.uses.rows(node, 20)
    start = writer.listed(entry["subjects"], between=" | ") or "any"
    is_link = entry["kind"] == "link"
    if not (end := writer.listed(entry["objects"] if is_link else [], between=" | ")):
        example = next((value for _, value, _ in rows if (value >= 0) == is_link), None)
        end = "resource" if is_link else entry["kind"]
        end += "" if example is None else f" such as {writer.example(example)}"
    return f"{writer.labelled(entry['iri'])} [{entry['statements']:,}]: {start} → {end}"
