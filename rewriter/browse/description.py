"""What the data says of one resource."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xreconrank.rewriter.browse.labels import checked_scope, importance
from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.profile.naming import NO_NAME
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import rows_of
from xreconrank.store.index.ranks import saved_ranks

MOST_VALUES = 1000


@dataclass(frozen=True)
class Item:
    """A literal, or a resource with its label as `text`."""

    text: str
    resource: str | None = None
    language: str | None = None
    datatype: str | None = None


@dataclass(frozen=True)
class Property:
    """The first `values` of `count`. If `incoming`, they are the subjects that link to the resource."""

    predicate: str
    label: str
    incoming: bool
    count: int
    values: tuple[Item, ...]


@dataclass(frozen=True)
class Description:
    resource: str
    label: str
    types: tuple[Item, ...]
    properties: tuple[Property, ...]


def describe(
    index: Index,
    resource: str,
    *,
    limit: int = 20,
    lang: str | None = None,
    graphs: Sequence[str] | None = None,
) -> Description:
    """The classes, literals and links of an IRI, prefixed name or `_:id`, with `limit` values a property."""
    scope = checked_scope(index, limit, MOST_VALUES, lang, graphs)
    names = scope.names
    node = names.find(resource)
    if node is None or not scope.mentions(node):
        raise InputError(f"the data holds no resource {resource!r}")

    def item(other: int) -> Item:
        return Item(names.label(other), index.nodes[other])

    def listed(predicate: int, incoming: bool, count: int, values: list[Item]) -> Property:
        check_time()
        return Property(
            index.nodes[predicate], names.element(predicate).label, incoming, count, tuple(values)
        )

    literals, links, ranks = [], [], saved_ranks(index)
    rows = scope.within(rows_of(index.values.arrays, node), 2)
    for predicate, held in _grouped(rows[:, 0], rows[:, 1]):
        values = map(index.value, held[:limit].tolist())
        items = [Item(text, None, language, datatype) for text, language, datatype in values]
        literals.append(listed(predicate, False, len(held), items))
    rows = scope.within(rows_of(index.links.arrays, node), 2)
    for code, others in _grouped(rows[:, 1], rows[:, 0]):
        first = others[np.argsort(-importance(index, others, ranks), kind="stable")[:limit]]
        links.append(listed(code >> 1, bool(code & 1), len(others), list(map(item, first.tolist()))))
    naming = {index.nodes[predicate]: rank for predicate, rank in names.profile.naming.ranks.items()}
    literals.sort(key=lambda said: (naming.get(said.predicate, NO_NAME), said.label.casefold()))
    links.sort(key=lambda said: (said.incoming, said.label.casefold()))
    classes = dict.fromkeys(names.classes(node))
    return Description(index.nodes[node], names.label(node), tuple(map(item, classes)), (*literals, *links))


def _grouped(keys: Ints, values: Ints) -> Iterator[tuple[int, Ints]]:
    """Each key with its distinct values: a statement held in two graphs counts once."""
    pairs = np.unique(keys.astype(np.int64) << 32 | values)
    distinct, starts = np.unique(pairs >> 32, return_index=True)
    return zip(distinct.tolist(), np.split(pairs & 0xFFFFFFFF, starts[1:]), strict=False)
