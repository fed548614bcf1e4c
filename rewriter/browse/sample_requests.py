"""Example requests, read off small trees around the data's most linked resources, so each has an answer."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice

import numpy as np

from xreconrank.rewriter.browse.offers import as_term, checked_scope, is_offered
from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.language.dictionary import parts_of_speech, singular
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.profile.evidence import statements_of
from xreconrank.rewriter.profile.lexicon import Lexicon
from xreconrank.rewriter.profile.model import ONTOLOGY, THING, VALUE_NODE, is_connector
from xreconrank.rewriter.profile.paths import is_backward, predicate_of
from xreconrank.rewriter.scope import Scope, among
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.table import Table
from xreconrank.store.index.vocabulary import local_name

MOST_EXAMPLES = 20
_CENTRES, _NEIGHBOURS, _VISITS = 1000, 30, 200
_LONGEST_LABEL = 40
_MOST_NAMESAKES = 5


def examples(
    index: Index, *, limit: int = 6, lang: str | None = None, graphs: Sequence[str] | None = None
) -> list[str]:
    """Requests of several forms: two names, a class and a name, an attribute and a name, three names.

    The second is a question, if a class has an English name.
    """
    sampler = _Sampler(checked_scope(index, limit, MOST_EXAMPLES, lang, graphs))
    forms: Iterator[Callable[[int], list[str]]] = cycle(
        [sampler.pair, sampler.with_class, sampler.pair, sampler.with_attribute, sampler.pair, sampler.triple]
    )
    found: list[str] = []
    for centre in sampler.centres():
        check_time()
        if (name := sampler.fresh_name(centre)) is None:
            continue
        sampler.used.add(name)
        others = next(forms)(centre) or sampler.pair(centre)
        sampler.used.update(others)
        found.append(" ".join(map(as_term, [name, *others])))
        if len(found) == 1 and (question := sampler.question()):
            found.append(question)
        if len(found) >= limit:
            break
    return found[:limit]


class _Sampler:
    """Each form gives the terms to put after a centre's name, or none if it does not fit there."""

    def __init__(self, scope: Scope) -> None:
        self._index, self._names, self._scope = scope.index, scope.names, scope
        self.used: set[str] = set()

    def centres(self) -> list[int]:
        """The most linked resources, taking their classes in turn."""
        index = self._index
        weights = 2 * self._counts(index.links) + (self._counts(index.values) > 0)
        profile = self._names.profile
        for link in profile.links.bookkeeping.keys() | profile.naming.value_links.keys():
            statements = self._scope.within(statements_of(index, link), 2)
            weights -= 2 * np.bincount(statements[statements[:, 1] >= 0, :2].ravel(), minlength=len(weights))
        is_named = profile.naming.named(index)
        # Where most things have names, those without are codes.
        is_known = is_named if 2 * is_named.sum() > np.count_nonzero(weights) else True
        weights = (
            (weights + is_named * (weights > 0 if len(self._scope.graphs) else True))
            * (profile.roles(index) == THING)
            * is_known
        )
        best = (
            np.argpartition(-weights, _CENTRES)[:_CENTRES] if len(weights) > _CENTRES else weights.argsort()
        )
        turns: dict[int | None, int] = {}
        order: list[tuple[int, int, int]] = []
        for node in sorted(best[weights[best] > 0].tolist(), key=lambda node: (-weights[node], node)):
            kind = self._names.type_of(node)
            turns[kind] = turns.get(kind, 0) + 1
            order.append((turns[kind], len(order), node))
        return [node for _, _, node in sorted(order)]

    def _counts(self, table: Table) -> Ints:
        """Of each node's rows in the chosen graphs."""
        if not len(self._scope.graphs):
            return table.counts(self._index.node_count)
        keys, rows = table.entries()
        return np.bincount(keys[among(rows[:, 2], self._scope.graphs)], minlength=self._index.node_count)

    def fresh_name(self, node: int) -> str | None:
        """A short text that few other resources hold, and that no earlier example has."""
        index, names = self._index, self._names
        if not self._is_thing(node):
            return None
        name, choices = names.name(node), []
        for text in [name] if name else names.texts(node)[:50]:
            value = (
                names.value(text.literal)._replace(text=names.label(node))
                if name
                else names.value(text.literal)
            )
            namesakes = {row[0] for row in index.holders.rows(text.literal, 10 * _MOST_NAMESAKES)}
            if is_offered(value, False) and len(namesakes) <= _MOST_NAMESAKES:
                choices.append((text.rank, names.language_rank(value), value.text))
        if not name and not index.values.count(node) and not index.nodes[node].startswith("_:"):
            choices = [(0, 0, local_name(index.nodes[node]))]
        return next((text for _, _, text in sorted(choices) if self._is_fresh(text)), None)

    def _is_thing(self, node: int) -> bool:
        """A tag of the ontology's terms, or a status of labels, is nothing that people know."""
        names = self._names
        users = [names.role(other) for other, code, _ in names.links(node, _NEIGHBOURS) if is_backward(code)]
        plumbing = sum(role in (ONTOLOGY, VALUE_NODE) for role in users)
        return names.role(node) == THING and 2 * plumbing <= len(users)

    def question(self) -> str | None:
        """How many there are of the largest class of things whose label is a plain noun."""
        names, members = self._names, self._index.members
        kinds = {kind.node for kind in Lexicon.of(names).kinds} - names.profile.classes.top
        for kind in sorted(
            filter(members.count, kinds), key=lambda kind: (-members.count(kind), names.iri(kind))
        ):
            noun = names.element(kind).label.lower()
            plural = re.sub(r"(?<![aeiou])y$", "ie", re.sub(r"(s|x|ch|sh)$", r"\1e", noun)) + "s"
            is_noun = noun.isalpha() and "n" in parts_of_speech(noun) and singular(plural) == noun
            first = members.rows(kind, 1)[0][0]
            if is_noun and self._scope.mentions(kind) and self._is_thing(first) and names.has_name(first):
                return f"How many {plural} are there?"
        return None

    def pair(self, centre: int) -> list[str]:
        return list(islice(self._names_near(centre), 1))

    def triple(self, centre: int) -> list[str]:
        return list(islice(self._names_near(centre), 2))

    def with_class(self, centre: int) -> list[str]:
        own = self._names.type_label(centre)
        named = (
            node
            for node in self._near(centre)
            if self._names.has_name(node) and self._names.role(node) == THING
        )
        labels = filter(None, map(self._names.type_label, named))
        return list(islice((t.lower() for t in labels if t != own and self._is_fresh(t.lower())), 1))

    def with_attribute(self, centre: int) -> list[str]:
        index = self._index
        predicates = {row[0] for row in self._names.values(centre)[:50]}
        attributes = filter(self._is_fact, predicates)
        labels = (
            self._names.element(p).label for p in sorted(attributes, key=lambda p: (-index.uses.count(p), p))
        )
        return list(islice(filter(self._is_fresh, labels), 1))

    def _is_fact(self, attribute: int) -> bool:
        """As opposed to a name, a description, a key or a date of the record."""
        profile, schema = self._names.profile, GRAMMAR.schema
        is_text = attribute in profile.naming.names or attribute in profile.naming.descriptions
        clerical = schema["identifier"] | schema["clerical"] | schema["bookkeeping"]
        return not is_text and clerical.isdisjoint(profile.words.get(attribute, ()))

    def _is_fresh(self, text: str) -> bool:
        # A short Latin word may be a code or one of the stop words that a search passes over.
        telling = text[:1].isalpha() and (len(text) > 3 or not text.isascii())
        return telling and len(text) <= _LONGEST_LABEL and text not in self.used

    def _names_near(self, centre: int) -> Iterator[str]:
        for name in filter(None, map(self.fresh_name, self._near(centre))):
            self.used.add(name)
            yield name

    def _near(self, centre: int) -> Iterator[int]:
        """Resources within two links, the farther first, since a way through another says more."""
        links, profile = self._index.links, self._names.profile
        idle = profile.links.bookkeeping.keys() | profile.naming.value_links.keys()
        distances, queue = {centre: 0}, deque([centre])
        while queue and len(distances) < _VISITS and distances[queue[0]] < 2:
            node = queue.popleft()
            rows = [
                row for row in self._names.links(node, 4 * _NEIGHBOURS) if predicate_of(row[1]) not in idle
            ]
            for neighbour, _, _ in rows[:_NEIGHBOURS]:
                if neighbour not in distances:
                    distances[neighbour] = distances[node] + (not is_connector(self._names.role(neighbour)))
                    queue.append(neighbour)
        del distances[centre]
        return iter(sorted(distances, key=lambda node: (-distances[node], -links.count(node), node)))
