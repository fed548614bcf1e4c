"""What the data says of one resource."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xreconrank.rewriter.browse.offers import checked_scope, importance
from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.options import Options
from xreconrank.rewriter.present.namesakes import namesake_details
from xreconrank.rewriter.profile.model import THING, is_connector
from xreconrank.rewriter.profile.naming import NO_NAME
from xreconrank.rewriter.scope import Scope
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import rows_of
from xreconrank.store.index.ranks import saved_ranks

MOST_VALUES = 1000
# Unnamed nodes are shown in place to this depth, with this many values a property, and this many in all.
_DEPTH, _VALUES_IN_PLACE, _MOST_IN_PLACE = 2, 5, 2000


@dataclass(frozen=True)
class Item:
    """
    A literal, or a resource with its label as `text`.

    A node without a name, such as a measurement or an event, has its own `properties` in place.
    `detail` tells a resource from the other values that have its label.
    """

    text: str
    resource: str | None = None
    language: str | None = None
    datatype: str | None = None
    detail: str | None = None
    properties: tuple["Property", ...] = ()


@dataclass(frozen=True)
class Property:
    """
    The first `values` of `count`. If `incoming`, they are the subjects that link to the resource.

    It is `minor` if it only names, classifies or keeps the books.
    """

    predicate: str
    label: str
    incoming: bool
    count: int
    values: tuple[Item, ...]
    minor: bool = False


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
    classes = tuple(Item(names.label(kind), names.iri(kind)) for kind in dict.fromkeys(names.classes(node)))
    return Description(
        names.iri(node), names.label(node), classes, _Describer(scope).properties((node,), limit)
    )


def labels(index: Index, resources: Iterable[str], *, lang: str | None = None) -> dict[str, str]:
    """The label of each of these IRIs that the data holds."""
    if isinstance(resources, str):
        raise InputError(f"resources must be a list of IRIs, not {resources!r}")
    names, found = Scope.of(index, Options(lang=lang)).names, {}
    for iri in resources:
        check_time()
        if (node := index.find(iri)) is not None:
            found[iri] = names.label(names.profile.definitions.get(node, node))
    return found


class _Describer:
    def __init__(self, scope: Scope) -> None:
        self._scope, self._index, self._names = scope, scope.index, scope.names
        self._ranks, self._room = saved_ranks(scope.index), _MOST_IN_PLACE

    def properties(self, trail: tuple[int, ...], limit: int) -> tuple[Property, ...]:
        """Those of the last node of `trail`, without its links back to the others."""
        index, scope, node = self._index, self._scope, trail[-1]
        literals, links = [], []
        rows = scope.within(rows_of(index.values.arrays, node), 2)
        for predicate, held in _grouped(rows[:, 0], rows[:, 1]):
            values = map(index.value, held[:limit].tolist())
            items = [Item(text, None, language, datatype) for text, language, datatype in values]
            literals.append(self._property(predicate, False, len(held), items))
        rows = scope.within(rows_of(index.links.arrays, node), 2)
        rows = rows[~np.isin(rows[:, 0], trail[:-1])]
        for code, others in _grouped(rows[:, 1], rows[:, 0]):
            first = others[np.argsort(-importance(index, others, self._ranks), kind="stable")[:limit]]
            items = self._items(first.tolist(), trail)
            links.append(self._property(code >> 1, bool(code & 1), len(others), items))
        naming = {
            index.nodes[predicate]: rank for predicate, rank in self._names.profile.naming.ranks.items()
        }
        literals.sort(key=lambda said: (naming.get(said.predicate, NO_NAME), said.label.casefold()))
        links.sort(key=lambda said: (said.incoming, said.label.casefold()))
        return (*literals, *links)

    def _property(self, predicate: int, incoming: bool, count: int, items: list[Item]) -> Property:
        check_time()
        is_minor = not self._names.profile.states_facts(predicate)
        return Property(*self._names.element(predicate), incoming, count, tuple(items), is_minor)

    def _items(self, nodes: list[int], trail: tuple[int, ...]) -> list[Item]:
        names = self._names
        in_place = {node: self._in_place(node, trail) for node in nodes}
        told = namesake_details(names, [node for node in nodes if not in_place[node]], names.label)
        return [Item(names.label(n), names.iri(n), detail=told.get(n), properties=in_place[n]) for n in nodes]

    def _in_place(self, node: int, trail: tuple[int, ...]) -> tuple[Property, ...]:
        names = self._names
        # A node that goes by its class alone says nothing until its values are seen.
        is_unnamed = is_connector(names.role(node)) or (
            names.role(node) == THING
            and not names.has_name(node)
            and names.label(node) == names.type_label(node)
        )
        if not is_unnamed or len(trail) > _DEPTH or not self._room or node in trail:
            return ()
        self._room -= 1
        return self.properties((*trail, node), _VALUES_IN_PLACE)


def _grouped(keys: Ints, values: Ints) -> Iterator[tuple[int, Ints]]:
    """Each key with its distinct values: a statement held in two graphs counts once."""
    pairs = np.unique(keys.astype(np.int64) << 32 | values)
    distinct, starts = np.unique(pairs >> 32, return_index=True)
    return zip(distinct.tolist(), np.split(pairs & 0xFFFFFFFF, starts[1:]), strict=False)
