"""What the profile's choices rest on: statistics, the words in the schema, and published vocabularies."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from xreconrank.rewriter.profile.overrides import Override, Overrides
from xreconrank.rewriter.profile.prefixes import expand, prefixes_of
from xreconrank.rewriter.profile.survey import keys_in_use, spaced, survey
from xreconrank.rewriter.profile.vocabularies import is_listed
from xreconrank.store.index import Index
from xreconrank.store.index.analysis import words
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import rows_of
from xreconrank.store.index.vocabulary import NOT_A_NAME, RDF_TYPE, local_name, name_rank

# A reason for each chosen predicate or class.
Chosen = dict[int, str]
PUBLISHED, OVERRIDDEN = "a published vocabulary says so", "an override says so"
_MEMBERS_READ, _LINKS_READ, _LABELS_READ = 48, 100, 1000
# As in P52_has_current_owner and E22_Human-Made_Object.
_CODE_BEFORE_WORDS = re.compile(r"^[A-Z]{1,3}\d+[a-z]? (?=[^\W\d])")


def spoken_local_name(iri: str) -> str:
    return _CODE_BEFORE_WORDS.sub("", local_name(iri))


def is_code(local: str) -> bool:
    """Whether a local name, such as P31, GO_0005634 or a hash, holds no word."""
    return any(map(str.isdigit, local)) and not re.search(
        r"(?<![^\W_])(?![a-fA-F]+\b)[^\W\dA-Z]{2}|[A-Z][g-z]", local
    )


class Evidence:
    """Lives only while a profile is made."""

    def __init__(self, index: Index) -> None:
        self.index, self.usage = index, survey(index)
        self._overrides: Overrides = index.schema_cache.get(Override, {})
        self.type_id = index.find(RDF_TYPE)
        self.links = {p: usage for p, usage in self.usage.items() if usage.kind == "link"}
        self.texts = {p: usage for p, usage in self.usage.items() if usage.kind == "text"}
        self.classes = keys_in_use(index, index.members)
        self._labels = {p for p in self.texts if name_rank(index.nodes[p]) < NOT_A_NAME - 1}
        self.definitions = {p: node for p in self.usage if (node := self._definition(p)) is not None}
        self._words: dict[int, list[str]] = {}
        self._by_name: dict[tuple[str, ...], list[int]] = {}
        for predicate in self.usage:
            self._by_name.setdefault(tuple(self.words(predicate)), []).append(predicate)
        self.statement_values = self._statement_values()

    def words(self, node: int) -> list[str]:
        """What a predicate or class is called: its local name, or where that is a code, its English label."""
        if node not in self._words:
            name = spoken_local_name(self.index.nodes[node])
            if is_code(name):
                rows = self.index.values.rows(self.definitions.get(node, node), _LABELS_READ)
                labels = [self.index.value(literal) for p, literal, _ in rows if p in self._labels]
                name = next((v.text for v in labels if (v.language or "en").startswith("en")), name)
            self._words[node] = words(name)
        return self._words[node]

    def namesakes(self, predicate: int) -> list[int]:
        """The other predicates of the same name. Wikibase's simple value comes before its full one."""
        others = [other for other in self._by_name[tuple(self.words(predicate))] if other != predicate]
        return sorted(others, key=lambda other: len(self.index.nodes[other]))

    def listed(self, part: str, nodes: Iterable[int]) -> Chosen:
        return {node: PUBLISHED for node in nodes if is_listed(self.index.nodes[node], part)}

    def members(self, kind: int) -> list[int]:
        """A sample of a class."""
        members: list[int] = spaced(rows_of(self.index.members.arrays, kind), _MEMBERS_READ)[:, 0].tolist()
        return members

    def override(self, part: str) -> tuple[list[list[int]], set[int]]:
        """The nodes of each added entry, and those removed. What the data lacks may be written later."""
        add, remove = self._overrides.get(part, Override())
        found = [[self._find(name) for name in entry.split()] for entry in add]
        added = [[node for node in entry if node is not None] for entry in found if None not in entry]
        return added, {node for name in remove if (node := self._find(name)) is not None}

    def settled(self, part: str, found: Mapping[int, str]) -> Chosen:
        """What was found, as the user has changed it."""
        added, removed = self.override(part)
        chosen = {**found, **{node: OVERRIDDEN for (node,) in added}}
        return {node: why for node, why in chosen.items() if node not in removed}

    def _statement_values(self) -> dict[int, int]:
        """For a link to a statement node, the predicate of the same name that leads on to its value."""
        index, found = self.index, {}
        for link, usage in self.links.items():
            namesakes = self.namesakes(link)
            if namesakes and not any(map(index.has_name, usage.objects[:5])):
                for other in namesakes:
                    if np.isin(usage.objects, statements_of(index, other)[:, 0]).mean() >= 0.5:
                        found[link] = other
                        break
        return found

    def _find(self, name: str) -> int | None:
        node = self.index.find(name.strip("<>"))
        return self.index.find(expand(name, prefixes_of(self.index)) or name) if node is None else node

    def _definition(self, predicate: int) -> int | None:
        """The resource that has the predicate's local name and links to it, as Wikibase's properties do."""
        index, local = self.index, local_name(self.index.nodes[predicate])
        if not is_code(local) or index.has_name(predicate):
            return None
        linked = (row[0] for row in index.links.rows(predicate, _LINKS_READ))
        return next((n for n in linked if local_name(index.nodes[n]) == local and index.has_name(n)), None)


def statements_of(index: Index, predicate: int) -> Ints:
    """Rows of subject, object and graph."""
    return rows_of(index.uses.arrays, predicate)


def share(flags: Iterable[object]) -> float:
    listed = list(map(bool, flags))
    return sum(listed) / max(len(listed), 1)
