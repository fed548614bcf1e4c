"""How this data names things: by literals, by nodes that hold a name, or by a given and a family name."""

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.profile.evidence import OVERRIDDEN, PUBLISHED, Chosen, Evidence, share, statements_of
from xreconrank.rewriter.profile.survey import Usage
from xreconrank.rewriter.profile.vocabularies import FIRST, is_listed
from xreconrank.store.index import Index

# The ranks of names, the best first.
PREFERRED, PLAIN, QUALIFIED, FAMILY, GIVEN, ALTERNATIVE, NO_NAME = range(7)
RANKS = ("preferred name", "name", "name", "family name", "given name", "other name")
_WORDS = GRAMMAR.schema
_FEWEST_FOR_STATISTICS = 5
# A node that only holds a text has an owner, and perhaps a kind, a language or a source.
_MOST_LINKS_OF_A_VALUE = 6


def rank_by_words(words: list[str]) -> int:
    """What a predicate or class with these words in its name holds."""
    words = [word for word in words if word not in GRAMMAR.words["linking"]]
    if not words:
        return NO_NAME
    says_name = words[-1].endswith(("label", "name", "title")) or {words[0], words[-1]} & _WORDS["name"]
    qualifiers = {word.removesuffix("name").removesuffix("label") for word in words}
    if words[-1] in ("synonym", "alias") or (says_name and qualifiers & _WORDS["alternative"]):
        return ALTERNATIVE
    if not says_name:
        return NO_NAME
    ranks = (("given", GIVEN), ("family", FAMILY), ("preferred", PREFERRED))
    return next(
        (r for part, r in ranks if qualifiers & _WORDS[part]),
        PLAIN if words[0] in _WORDS["name"] and len(words) == 1 else QUALIFIED,
    )


class Naming:
    """
    names: the predicates whose literals are names; `ranks` says how good.
    contents: the predicates that hold the text of a node which stands for a name or a value.
    value_links: the links to such nodes; `link_ranks` and `class_ranks` say which of those hold names.
    """

    def __init__(self, evidence: Evidence) -> None:
        self.ranks: dict[int, int] = {}
        self.contents = evidence.listed("content", evidence.usage) | {
            p: "its name says so"
            for p, usage in evidence.usage.items()
            if usage.kind != "link" and " ".join(evidence.words(p)).removeprefix("has ") in _WORDS["content"]
        }
        self._set_names(evidence, self._by_words(evidence))
        self.link_ranks: dict[int, int] = {}
        self.class_ranks: dict[int, int] = {}
        self.value_links: Chosen = {}
        self._find_value_links(evidence)
        texts = [
            p for p, usage in evidence.texts.items() if _looks_like_names(usage) and p not in self.contents
        ]
        if guessed := self._by_statistics(
            evidence, texts, "its short texts tell apart things that have no other name"
        ):
            self._find_label_nodes(evidence, guessed)
            self._set_names(evidence, self.names | guessed)
        keys = [predicate for predicate in evidence.texts if _is_identifier(evidence, predicate)]
        if guessed := self._by_statistics(evidence, keys, "it identifies things that have no name"):
            self._set_names(evidence, self.names | guessed)
        self.held_by_value_nodes = {*self.contents, *self.names} if self.value_links else set()
        is_named_by_nodes = min(self.link_ranks.values(), default=NO_NAME) < NO_NAME
        self.may_name = {*self.names, *(self.contents if is_named_by_nodes else ())}
        self.has_split_names = {FAMILY, GIVEN} <= {*self.ranks.values()}
        self.descriptions = evidence.settled("descriptions", self._descriptions(evidence))

    def named(self, index: Index, *, with_added: bool = True) -> NDArray[np.bool_]:
        """Which nodes have a name. Guesses pass over names that a user added, so as not to change."""
        named = np.zeros(index.node_count, bool)
        for predicate in (p for p, why in self.names.items() if with_added or why != OVERRIDDEN):
            rows = statements_of(index, predicate)
            named[rows[rows[:, 1] < 0, 0]] = True
        for link in self.value_links:
            if self.link_ranks[link] < NO_NAME:
                named[statements_of(index, link)[:, 0]] = True
        return named

    def rank_of_node(self, index: Index, link: int, node: int) -> int:
        """The rank of the name that a value node holds. Its class knows best: an identifier is no name."""
        by_class = [self.class_ranks[row[0]] for row in index.types.rows(node) if row[0] in self.class_ranks]
        return max(*by_class, self.link_ranks[link]) if by_class else self.link_ranks[link]

    def _set_names(self, evidence: Evidence, found: Chosen) -> None:
        self.names = evidence.settled("names", found)
        self.ranks = {
            p: -1 if why == OVERRIDDEN else self.ranks.get(p, QUALIFIED) for p, why in self.names.items()
        }
        self.predicates = np.array(sorted(self.names), np.int64)

    def _by_words(self, evidence: Evidence) -> Chosen:
        found = {}
        for predicate, usage in evidence.usage.items():
            rank, why = _rank(evidence, predicate)
            # `country_name` on a city is shared by too many to name any of them.
            is_shared = rank == QUALIFIED and usage.statements >= 10 and usage.distinct < 0.3
            if rank < NO_NAME and usage.links < 1 and not is_shared and predicate not in self.contents:
                self.ranks[predicate], found[predicate] = rank, why
        # A `leaderName` beside a label names the leader, and a person's `title` is no name.
        doubtful = [
            p
            for p in found
            if self.ranks[p] == QUALIFIED
            or (evidence.words(p) == ["title"] and evidence.usage[p].distinct < 0.8)
        ]
        better = {p for p in found.keys() - doubtful if self.ranks[p] < QUALIFIED or self.ranks[p] == FAMILY}
        for predicate in sorted(
            doubtful, key=lambda p: (not _says_its_class(evidence, p), -evidence.usage[p].statements)
        ):
            said = (
                evidence.index.values.rows(s, 1000)
                for s in evidence.usage[predicate].subjects[
                    :: max(len(evidence.usage[predicate].subjects) // 8, 1)
                ]
            )
            if share(any(row[0] in better for row in rows) for rows in said) >= 0.8:
                del found[predicate]
            else:
                better.add(predicate)
        return found

    def _find_value_links(self, evidence: Evidence) -> None:
        index, found = evidence.index, {}
        for link, usage in evidence.links.items():
            if index.nodes[link] == FIRST:
                continue
            rank, _ = _rank(evidence, link)
            # A link called `title` may lead to a node whose text is in a label.
            texts = self.contents.keys() | (self.names.keys() if rank < QUALIFIED else set())
            if not texts or usage.distinct <= 0.3 or usage.chained:
                continue
            holds_text = (
                index.links.count(node) <= _MOST_LINKS_OF_A_VALUE
                and any(row[0] in texts for row in index.values.rows(node, 50))
                for node in usage.objects
            )
            if share(holds_text) >= 0.5:
                found[link] = "it leads to nodes that hold one text"
        self.value_links = evidence.settled("value_links", found)
        for link in self.value_links.keys() & evidence.usage.keys():
            classes = {
                kind: rank_by_words(evidence.words(kind)) for kind in evidence.usage[link].object_classes
            }
            rank = _rank(evidence, link)[0]
            if rank == NO_NAME and min(classes.values(), default=NO_NAME) < NO_NAME:
                rank = PLAIN
                self.class_ranks |= {
                    kind: min(r, PLAIN) if r < ALTERNATIVE else r for kind, r in classes.items()
                }
            self.link_ranks[link] = rank
        self.value_links = {link: why for link, why in self.value_links.items() if link in self.link_ranks}

    def _by_statistics(self, evidence: Evidence, fitting: list[int], why: str) -> Chosen:
        """The `fitting` predicates that most things of a nameless class have, the most used first."""
        found: Chosen = {}
        named = self.named(evidence.index, with_added=False) if fitting else np.empty(0, bool)
        for predicate in sorted(
            fitting, key=lambda p: (-_subjects(evidence.usage[p]), evidence.usage[p].length)
        ):
            usage = evidence.usage[predicate]
            sizes = map(evidence.index.members.count, usage.subject_classes)
            if named[usage.subjects].mean() < 0.2 and _subjects(usage) >= 0.5 * min(sizes, default=0):
                found[predicate] = why
                named[statements_of(evidence.index, predicate)[:, 0]] = True
        return found

    def _find_label_nodes(self, evidence: Evidence, guessed: Chosen) -> None:
        """A guessed name whose holder belongs to one nameless thing is that thing's name."""
        index, named = evidence.index, self.named(evidence.index, with_added=False)
        _, removed = evidence.override("value_links")
        for predicate in guessed:
            named[statements_of(index, predicate)[:, 0]] = True
        for link, usage in sorted(evidence.links.items(), key=lambda item: item[1].per_subject):
            if usage.distinct < 0.9 or usage.statements < _FEWEST_FOR_STATISTICS or link in removed:
                continue
            held = [{row[0] for row in index.values.rows(o, 50)} & guessed.keys() for o in usage.objects]
            owners = [sum(row[1] & 1 for row in index.links.rows(o, 50)) for o in usage.objects]
            if (
                share(held) >= 0.9
                and share(n == 1 for n in owners) >= 0.9
                and named[usage.subjects].mean() < 0.2
            ):
                self.value_links[link] = "it leads from nameless things to nodes that hold one short text"
                self.link_ranks[link] = QUALIFIED
                self.contents |= {predicate: guessed[predicate] for some in held for predicate in some}
        for predicate in self.contents:
            guessed.pop(predicate, None)

    def _descriptions(self, evidence: Evidence) -> Chosen:
        texts = {
            p: usage for p, usage in evidence.texts.items() if p not in self.names and p not in self.contents
        }
        return (
            {
                p: "its texts are long"
                for p, usage in texts.items()
                if usage.length > 100 and usage.letters > 0.8
            }
            | {p: "its name says so" for p in texts if set(evidence.words(p)[-1:]) & _WORDS["description"]}
            | evidence.listed("description", texts)
        )


def _rank(evidence: Evidence, predicate: int) -> tuple[int, str]:
    iri = evidence.index.nodes[predicate]
    for part, rank in (("preferred", PREFERRED), ("name", PLAIN), ("alternative", ALTERNATIVE)):
        if is_listed(iri, part):
            return rank, PUBLISHED
    return rank_by_words(evidence.words(predicate)), "its name says so"


def _says_its_class(evidence: Evidence, predicate: int) -> bool:
    """As `productName` does on a Product."""
    classes = evidence.usage[predicate].subject_classes
    return any(evidence.words(predicate)[0] in evidence.words(kind) for kind in classes)


def _is_identifier(evidence: Evidence, predicate: int) -> bool:
    usage, said = evidence.usage[predicate], evidence.words(predicate)
    is_unique = usage.distinct >= 0.95 and _subjects(usage) >= _FEWEST_FOR_STATISTICS and usage.length <= 30
    return is_unique and bool(_WORDS["identifier"] & set(said[-1:]))


def _subjects(usage: Usage) -> int:
    return round(usage.statements / usage.per_subject)


def _looks_like_names(usage: Usage) -> bool:
    is_short = 3 <= usage.length <= 80
    return (
        _subjects(usage) >= _FEWEST_FOR_STATISTICS
        and usage.distinct >= 0.6
        and is_short
        and usage.letters >= 0.75
    )
