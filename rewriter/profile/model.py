"""The profile: what this dataset means by a name, a class and a link. Every later stage asks it."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.profile.classes import Classes
from xreconrank.rewriter.profile.evidence import Evidence, statements_of
from xreconrank.rewriter.profile.links import MOST_CONNECTOR_LINKS, Links
from xreconrank.rewriter.profile.naming import Naming
from xreconrank.rewriter.profile.relations import relations_of
from xreconrank.rewriter.profile.vocabularies import LIST_END, REIFICATIONS
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import rows_of

# The role of a node: a thing; a term of the ontology; a node that holds a name or a value; one that
# stands for a relation; and of those, a statement that repeats a direct claim.
THING, ONTOLOGY, VALUE_NODE, CONNECTOR, REPEATED_CLAIM = range(5)
# The choices are made again when the schema changes, or this share of the statements.
_DRIFT = 0.01
_FEW_INSTANCES = 0.05
_Derived = TypeVar("_Derived")


class Profile:
    """Choices about predicates and classes. What they mean for one node is read from the snapshot at hand."""

    def __init__(self, index: Index) -> None:
        evidence = Evidence(index)
        self.usage, self.type_id, self.definitions = evidence.usage, evidence.type_id, evidence.definitions
        self.naming = Naming(evidence)
        self.classes = Classes(evidence, self.naming)
        self.links = Links(evidence, self.naming)
        self.relations = relations_of(evidence, self.naming, self.links)
        self.statement_values = evidence.statement_values
        self.reifying = {p for r in REIFICATIONS if (p := index.find(r.property)) is not None}
        self.reified_objects = {index.find(iri) for r in REIFICATIONS for iri in r.objects}
        self.direct_claims = _direct_claims(evidence)
        self.words = {node: evidence.words(node) for node in (*evidence.usage, *evidence.classes)}
        self._ontology = _ontology(evidence, self.classes, self.links)
        self.is_multilingual = len({tag for usage in self.usage.values() for tag in usage.languages}) > 1
        self._pending = index.pending
        self._derived: dict[object, Any] = {}

    @classmethod
    def of(cls, index: Index) -> "Profile":
        profile: Profile | None = index.cache.get(cls) or index.schema_cache.get(cls)
        if profile is None or abs(index.pending - profile._pending) > _DRIFT * (index.built + index.pending):
            profile = index.schema_cache[cls] = cls(index)
        index.cache[cls] = profile
        return profile

    def derived(self, key: object, make: Callable[[], _Derived]) -> _Derived:
        """Something that is worked out once for each profile."""
        if key not in self._derived:
            self._derived[key] = make()
        found: _Derived = self._derived[key]
        return found

    def states_facts(self, predicate: int) -> bool:
        """False for a predicate that only names, classifies or keeps the books."""
        parts = self.naming.names, self.naming.value_links, self.classes.typing, self.links.bookkeeping
        return all(predicate not in part for part in parts)

    def roles(self, index: Index) -> NDArray[np.int8]:
        """The role of each node of a snapshot."""
        if "roles" not in index.cache:
            index.cache["roles"] = self._roles(index)
        roles: NDArray[np.int8] = index.cache["roles"]
        return roles

    def has_connectors(self, index: Index) -> bool:
        if "has connectors" not in index.cache:
            index.cache["has connectors"] = is_connector(self.roles(index).max(initial=THING))
        return bool(index.cache["has connectors"])

    def typed_by_links(self, index: Index) -> NDArray[np.bool_]:
        """Which nodes of a snapshot have a class by another predicate than `rdf:type`."""
        if "typed by links" not in index.cache:
            others = self.classes.typing.keys() - {self.type_id}
            marks = np.zeros(index.node_count if others else 0, bool)
            for predicate in others:
                marks[statements_of(index, predicate)[:, 0]] = True
            index.cache["typed by links"] = marks
        typed: NDArray[np.bool_] = index.cache["typed by links"]
        return typed

    def _roles(self, index: Index) -> NDArray[np.int8]:
        roles = np.zeros(index.node_count, np.int8)
        for kind in self._ontology:
            roles[rows_of(index.members.arrays, kind)[:, 0]] = ONTOLOGY
        candidates = [index.blank_nodes()]
        for chosen in self.links.connectors:
            candidates += [rows_of(index.members.arrays, chosen)[:, 0], statements_of(index, chosen)[:, 1]]
        nodes = np.concatenate(candidates)
        if len(nodes := nodes[nodes >= 0]):
            is_small = index.links.counts(index.node_count)[nodes] <= MOST_CONNECTOR_LINKS
            roles[nodes[is_small & ~self.naming.named(index)[nodes]]] = CONNECTOR
        # All lists end at the same node, which joins nothing.
        if (end := index.find(LIST_END)) is not None:
            roles[end] = ONTOLOGY
        for link in self.naming.value_links:
            nodes = statements_of(index, link)[:, 1]
            roles[nodes[nodes >= 0]] = VALUE_NODE
        for link, direct in self.direct_claims.items():
            roles[_repeating(index, link, self.statement_values[link], direct)] = REPEATED_CLAIM
        return roles


def is_connector(role: Any) -> Any:
    """For a role, or an array of them."""
    return role >= CONNECTOR


def _ontology(evidence: Evidence, classes: Classes, links: Links) -> set[int]:
    """The classes of the ontology's terms. Classes that have hardly any instances are the data itself."""
    concepts, size = evidence.listed("concept", evidence.classes).keys(), evidence.index.members.count
    others = set(evidence.classes) - classes.ontology - classes.top - links.connectors.keys()
    has_instances = sum(map(size, others)) > _FEW_INSTANCES * sum(map(size, concepts))
    return classes.ontology if has_instances else classes.ontology - concepts


def _direct_claims(evidence: Evidence) -> dict[int, int]:
    """For a link to statement nodes, the predicate of the same name that links to their values directly."""
    found: dict[int, int] = {}
    for link, value in evidence.statement_values.items():
        subjects = evidence.usage[link].subjects
        for other in evidence.namesakes(link):
            if other != value and np.isin(subjects, statements_of(evidence.index, other)[:, 0]).any():
                found.setdefault(link, other)
    return found


def _repeating(index: Index, link: int, value: int, direct: int) -> Ints:
    """The statements whose subject also has their value by the direct claim."""
    claims, values, stated = (statements_of(index, p).astype(np.int64) for p in (link, value, direct))
    if not len(values):
        return claims[:0, 1]
    held = values[values[:, 0].searchsorted(claims[:, 1]).clip(max=len(values) - 1)]
    is_stated = np.isin((claims[:, 0] << 32) + held[:, 1], (stated[:, 0] << 32) + stated[:, 1])
    repeating: Ints = claims[is_stated & (held[:, 0] == claims[:, 1]), 1]
    return repeating
