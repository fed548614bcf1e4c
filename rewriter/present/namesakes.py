"""What tells apart resources of one name: a description, or failing that, a fact in which they differ."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.model import Reading
from xreconrank.rewriter.present.reading import is_predicative
from xreconrank.rewriter.profile.model import THING, VALUE_NODE, is_connector
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.paths import is_backward, predicate_of
from xreconrank.store.index.markup import readable
from xreconrank.store.index.vocabulary import local_name

MOST_READINGS = 6
_LONGEST, _SHORTEST_CLAUSE, _MOST_LINKS, _MOST_COMPARED, _MOST_FACTS = 100, 12, 60, 30, 2
_CLAUSE_END = re.compile(r"; |(?<=[a-z)]{2})\. ")
# What means most to people comes first: a date or a named neighbour, a link from one, a value, an address.
_NAMED, _INCOMING, _VALUE, _NAMELESS = range(4)


class _Fact(NamedTuple):
    worth: int
    predicate: int
    text: str
    is_incoming: bool = False
    links: int = 0  # of the neighbour: people know the better linked


def readings_of(names: Names, nodes: Sequence[int]) -> tuple[Reading, ...]:
    told = _details(names, nodes, names.label)
    return tuple(Reading(names.iri(n), names.label(n), names.type_label(n), told.get(n)) for n in nodes)


def namesake_details(names: Names, nodes: Iterable[int], label: Callable[[int], str]) -> dict[int, str]:
    """The details of those nodes that share a label with another of them. Connectors have no name."""
    groups = alike((node for node in nodes if not is_connector(names.role(node))), label)
    return {node: text for group in groups for node, text in _details(names, group, label).items()}


def alike(items: Iterable[int], key: Callable[[int], Hashable]) -> list[list[int]]:
    """The groups of two or more with one key."""
    groups: dict[Hashable, list[int]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return [group for group in groups.values() if len(group) > 1]


def _details(names: Names, nodes: Sequence[int], label: Callable[[int], str]) -> dict[int, str]:
    """A short text for each of some namesakes. One that its label or class sets apart may have none."""
    told = {node: description(names, node) for node in nodes}
    repeats = Counter(told.values())
    found = {node: text for node, text in told.items() if text and repeats[text] == 1}
    for group in alike(nodes, lambda node: (label(node).casefold(), names.type_label(node))):
        if not found.keys() >= set(group):
            found = _by_facts(names, group) | found
    return found


def description(names: Names, node: int) -> str | None:
    """The first clause of the resource's description, in the best language."""
    describing = names.profile.naming.descriptions
    texts = [t for t in names.texts(node) if t.predicates[0] in describing] if describing else []
    if not texts:
        return None
    values = [(names.iri(text.predicates[0]), names.value(text.literal)) for text in texts]
    _, value = min(values, key=lambda pair: (names.language_rank(pair[1]), pair[0], pair[1].text))
    text = " ".join(readable(value)[: 4 * _LONGEST].split())
    end = _CLAUSE_END.search(text, _SHORTEST_CLAUSE)
    return shortened(text[: end.start()] if end else text, _LONGEST) or None


def shortened(text: str, most: int) -> str:
    """Cut between words, where there are any."""
    if len(text) <= most:
        return text
    space = text.rfind(" ", most // 2, most)
    return text[: most - 1 if space < 0 else space].rstrip(",:;") + "…"


def _by_facts(names: Names, nodes: Sequence[int]) -> dict[int, str]:
    """For each, the best fact that not all have, and a second one if others have the first too."""
    facts = {node: set(_facts(names, node)) for node in nodes[:_MOST_COMPARED]}
    holders = Counter(fact for said in facts.values() for fact in said)
    # A property counts for each of its values, but at most once for a resource.
    variety = Counter(p for p, _ in {pair for said in facts.values() for pair in _one_each(said).items()})

    def rank(fact: _Fact) -> tuple[object, ...]:
        is_uniform = 2 * variety[fact.predicate] <= len(facts)
        return (
            fact.worth,
            is_uniform * holders[fact],
            -fact.links,
            holders[fact],
            names.iri(fact.predicate),
            fact.text,
        )

    found = {}
    for node in nodes:
        check_time()
        rivals, chosen = [said for other, said in facts.items() if other != node], list[_Fact]()
        for fact in sorted(facts[node] if node in facts else _facts(names, node), key=rank):
            if len(chosen) < _MOST_FACTS and any(fact not in said for said in rivals):
                chosen.append(fact)
                rivals = [said for said in rivals if fact in said]
        chosen.sort(key=holders.__getitem__)  # The text may be cut short, so the rarer fact comes first.
        found[node] = "; ".join(_worded(names, fact) for fact in chosen) or local_name(names.iri(node))
    return found


def _one_each(facts: Iterable[_Fact]) -> dict[int, str]:
    return {fact.predicate: fact.text for fact in sorted(facts)}


def _worded(names: Names, fact: _Fact) -> str:
    link, text = names.element(fact.predicate).label, shortened(" ".join(fact.text.split()), _LONGEST // 2)
    if not fact.is_incoming:
        return f"{link}: {text}"
    return f"{text} {link} it" if is_predicative(link) else f"{link.removeprefix('has ')} of {text}"


def _facts(names: Names, node: int, *, may_pass: bool = True) -> Iterator[_Fact]:
    """The resource's short values and its neighbours, and those of its own connectors."""
    profile = names.profile
    for text in names.attributes(node):
        worth = _NAMED if profile.usage[text.predicate].kind == "date" else _VALUE
        if text.predicate not in profile.links.bookkeeping:
            yield _Fact(worth, text.predicate, names.value(text.literal).text)
    for other, code, _ in names.links(node, _MOST_LINKS):
        predicate, role, is_incoming = predicate_of(code), names.role(other), bool(is_backward(code))
        if predicate in profile.classes.typing or predicate in profile.links.bookkeeping:
            continue
        if is_connector(role) and may_pass:
            beyond = _facts(names, other, may_pass=False)
            yield from (fact for fact in beyond if fact.text != names.label(node))
        elif role in (THING, VALUE_NODE) and (may_pass or not is_incoming):
            label = names.label(other)
            is_readable = "://" not in label and (names.has_name(other) or label.replace("_", "").isalpha())
            worth = _VALUE if role == VALUE_NODE else _NAMED + is_incoming if is_readable else _NAMELESS
            yield _Fact(worth, predicate, label, is_incoming, names.index.links.count(other))
