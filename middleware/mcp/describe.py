"""The tool `describe`: a resource's statements, what a class's members have, or how a property is used."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator

import numpy as np

from xreconrank.middleware.cli.terminal import counted
from xreconrank.middleware.mcp.lookup import missing
from xreconrank.middleware.mcp.schema import fitting, property_line
from xreconrank.middleware.mcp.writing import Writer, page, paged
from xreconrank.rewriter.browse.description import Item, Property
from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.profile.paths import is_backward, predicate_of
from xreconrank.store.errors import InputError
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import rows_of
from xreconrank.store.index.literals import Value

_VALUES, _EXAMPLES, _SAMPLE, _MOST_SUBCLASSES = 5, 3, 200, 20
_LONGEST_TEXT = 500


def describe(writer: Writer, resource: str, about: str, offset: int) -> Iterator[str]:
    given = resource.strip()
    iri = given if writer.index.find(given) is not None else writer.catalog.expand(given)
    if (node := writer.index.find(iri)) is None:
        raise InputError(missing(writer, given))
    description = writer.engine.describe(iri, limit=_VALUES)
    yield writer.labelled(iri)
    lines = []
    if description.types:
        lines.append(f"class: {writer.listed([kind.resource or '' for kind in description.types], 10)}")
    if iri in writer.catalog.properties:
        lines += _as_property(writer, node)
    wanted = {entry["iri"] for entry in fitting(writer, about, list(writer.catalog.properties.values()))}
    properties = [said for said in description.properties if said.predicate in wanted]
    lines += [_statements(writer, node, said) for said in properties]
    if iri in writer.catalog.classes:
        lines += _as_class(writer, node, wanted)
    elif about and not properties:
        lines.append("None of its properties has such a name. Call again without about.")
    yield from paged(lines, offset, "lines") or ["The data uses this IRI, but states nothing about it."]
    if any(said.count > len(said.values) for said in properties):
        yield "For all values of a property, use query."
    if iri.startswith("_:"):
        yield "A query cannot name a blank node. Reach it by a link from a resource that has an IRI."


def _statements(writer: Writer, node: int, said: Property) -> str:
    """`^` marks a link that points to the resource, as in a property path."""
    values = said.values
    if said.count > len(values) and values[0].language:
        values = _in_language(writer, node, said.predicate)
    more = f" and {said.count - len(values):,} more" if said.count > len(values) else ""
    shown = ", ".join(_item(writer, item) for item in values)
    return f"{'^' * said.incoming}{writer.labelled(said.predicate, said.label)}: {shown}{more}"


def _in_language(writer: Writer, node: int, predicate: str) -> tuple[Item, ...]:
    """Of a text in many languages, the preferred ones."""
    names, wanted = writer.names, writer.index.find(predicate)
    values = dict.fromkeys(names.value(literal) for p, literal, _ in names.values(node) if p == wanted)
    best = sorted(values, key=names.language_rank)[:_EXAMPLES]
    return tuple(Item(text, None, language, datatype) for text, language, datatype in best)


def _item(writer: Writer, item: Item) -> str:
    if item.resource is None:
        return writer.literal(Value(item.text, item.language, item.datatype), _LONGEST_TEXT)
    if not item.properties:
        return writer.labelled(item.resource, item.text)
    inside = (
        f"{'^' * said.incoming}{writer.labelled(said.predicate, said.label)} "
        + ", ".join(_item(writer, value) for value in said.values[:_EXAMPLES])
        + ", …" * (said.count > _EXAMPLES)
        for said in item.properties
    )
    shown = page(inside, _LONGEST_TEXT)
    return (
        f"{writer.term(item.resource)} [ {' ; '.join(shown)}{' ; …' * (len(shown) < len(item.properties))} ]"
    )


def _as_property(writer: Writer, node: int) -> Iterator[str]:
    yield f"As a property: {property_line(writer, writer.catalog.properties[writer.index.nodes[node]])}"
    for subject, value, _ in _spread(rows_of(writer.index.uses.arrays, node), _EXAMPLES).tolist():
        yield f"  for example: {writer.example(subject)} → {writer.example(value)}"


def _as_class(writer: Writer, node: int, wanted: Container[str]) -> Iterator[str]:
    """What a query may ask of the members, as a sample of them shows."""
    iri, catalog = writer.index.nodes[node], writer.catalog
    narrower = [entry["iri"] for entry in catalog.classes.values() if iri in entry["subclass_of"]]
    members = all_members(writer, node)
    sample = _spread(members, _SAMPLE).tolist()
    examples = ", ".join(map(writer.example, _spread(members, _EXAMPLES).tolist()))
    yield f"As a class: {counted(len(members), 'member')}" + (f", such as {examples}" if sample else "")
    if narrower:
        yield f"  That includes its subclasses: {writer.listed(narrower, _MOST_SUBCLASSES)}"
    holders: Counter[int] = Counter()
    ends: defaultdict[int, list[int]] = defaultdict(list)
    for member in sample:
        check_time()
        own = {2 * predicate: ~literal for predicate, literal, _ in writer.names.values(member)}
        own |= {code: other for other, code, _ in writer.names.links(member)}
        holders.update(own.keys())
        for code, end in own.items():
            ends[code].append(end)
    if holders:
        yield f"Properties of its members [how many of {len(sample):,} sampled have one]:"
    for code, count in sorted(holders.items(), key=lambda held: (is_backward(held[0]), -held[1], held[0])):
        if (predicate := writer.index.nodes[predicate_of(code)]) in wanted:
            said = "^" * is_backward(code) + writer.labelled(predicate)
            yield f"  {said} [{count}]: {_ends(writer, ends[code])}"


def _ends(writer: Writer, ends: list[int]) -> str:
    kinds = Counter(writer.names.type_of(end) for end in ends if end >= 0)
    usual = [writer.index.nodes[kind] for kind, _ in kinds.most_common() if kind is not None]
    if 2 * (kinds.total() - kinds[None]) < len(ends):
        return f"such as {writer.example(ends[0])}"
    return writer.listed(usual, between=" | ")


def all_members(writer: Writer, node: int) -> Ints:
    """With those of its subclasses."""
    index, classes = writer.index, writer.names.profile.classes
    narrower = defaultdict(list)
    for kind, wider in classes.superclasses.items():
        for other in wider:
            narrower[other].append(kind)
    kinds, seen, found = [node], {node}, []
    for kind in kinds:
        check_time()
        kinds += (new := [other for other in narrower[kind] if other not in seen])
        seen.update(new)
        links = rows_of(index.links.arrays, kind)
        typed = links[np.isin(links[:, 1], [2 * predicate + 1 for predicate in classes.typing])]
        found += [rows_of(index.members.arrays, kind)[:, 0], typed[:, 0]]
    return np.unique(np.concatenate(found))


def _spread(rows: Ints, most: int) -> Ints:
    return rows[:: max(len(rows) // most, 1)][:most]
