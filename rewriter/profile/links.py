"""What this data's links are: facts, inverses of each other, bookkeeping, or parts of a longer link."""

import re
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.profile.evidence import (
    OVERRIDDEN,
    PUBLISHED,
    Chosen,
    Evidence,
    is_code,
    share,
    statements_of,
)
from xreconrank.rewriter.profile.naming import Naming
from xreconrank.rewriter.profile.paths import is_backward, predicate_of
from xreconrank.rewriter.profile.vocabularies import FIRST, INVERSES, REST, TERMS
from xreconrank.store.index.vocabulary import local_name

MOST_CONNECTOR_LINKS = 64
_FEWEST_MEMBERS, _MEAN_CONNECTOR_LINKS = 8, 12


class Links:
    """
    inverses: for each predicate that has one, its inverse. A symmetric predicate is its own.
    mirrors: of two inverses, the less used, with the other. Where both are stated, the other stands for both.
    connectors: the classes of nodes that stand for a relation, and the links that lead to such nodes.
    siblings: predicates that differ by a number alone, such as `country1` and `country2`.
    lists: the links that lead to an RDF list.
    """

    def __init__(self, evidence: Evidence, naming: Naming) -> None:
        named = naming.named(evidence.index)
        self.inverses: dict[int, int] = {}
        self.why_inverse: Chosen = {}
        self._find_inverses(evidence)
        order = {p: (-usage.statements, evidence.index.nodes[p]) for p, usage in evidence.links.items()}
        self.mirrors = {
            p: q for p, q in self.inverses.items() if p in order and q in order and order[q] < order[p]
        }
        self.bookkeeping = evidence.settled("bookkeeping", _bookkeeping(evidence, named))
        self.connectors = evidence.settled("connectors", self._connectors(evidence, naming, named))
        self.first, self.rest = evidence.index.find(FIRST), evidence.index.find(REST)
        cells = set() if self.first is None else set(statements_of(evidence.index, self.first)[:, 0].tolist())
        self.lists = {
            link
            for link, usage in evidence.links.items()
            if cells and link != self.rest and share(o in cells for o in usage.objects) >= 0.5
        }
        stems = defaultdict(list)
        for link in evidence.links:
            if numbered := re.fullmatch(r"(.*[a-z]{3})_?\d", evidence.index.nodes[link]):
                stems[numbered[1]].append(link)
        self.siblings = {link: links for links in stems.values() if len(links) > 1 for link in links}

    def _find_inverses(self, evidence: Evidence) -> None:
        index, pairs = evidence.index, []
        for link, usage in evidence.links.items():
            is_among_equals = (
                usage.subject_classes.keys() & usage.object_classes.keys() or not usage.subject_classes
            )
            if is_among_equals and GRAMMAR.schema["symmetric"] & {*evidence.words(link)}:
                pairs.append((link, link, "its name says that it holds both ways"))
            for code, part in sorted(usage.parallel.items(), key=lambda item: item[1]):
                other = evidence.links.get(predicate_of(code))
                returned = other.parallel.get(2 * link + 1, 0) if other else 0
                if is_backward(code) and min(part, returned) >= 0.8 and usage.statements >= 2:
                    pairs.append(
                        (link, predicate_of(code), f"{part:.0%} of its links are also stated backwards")
                    )
        for one, other_iri in INVERSES.items():
            if (first := index.find(one)) is not None and (second := index.find(other_iri)) is not None:
                pairs.append((first, second, PUBLISHED))
        for inverse_of in _found(evidence, "inverse"):
            pairs += [(s, o, "the data declares it") for s, o, _ in index.uses.rows(inverse_of) if o >= 0]
        for symmetric in _found(evidence, "symmetric"):
            pairs += [(s, s, "the data declares it") for s, _, _ in index.members.rows(symmetric)]
        added, removed = evidence.override("inverses")
        for first, second, why in (*pairs, *((a, b, OVERRIDDEN) for a, b in added)):
            if {first, second} & evidence.links.keys() and not {first, second} & removed:
                self.inverses |= {first: second, second: first}
                self.why_inverse |= {first: why, second: why}

    def _connectors(self, evidence: Evidence, naming: Naming, named: NDArray[np.bool_]) -> Chosen:
        index, found = evidence.index, evidence.listed("connector", evidence.classes)
        held = {kind for link in naming.value_links for kind in evidence.usage[link].object_classes}
        for kind in sorted(set(evidence.classes) - evidence.listed("ontology", evidence.classes).keys()):
            members = evidence.members(kind)
            if kind not in found and kind not in held and named[members].mean() <= 0.1:
                if set(evidence.words(kind)[-1:]) & GRAMMAR.schema["connector"]:
                    found[kind] = "its members have no names, and its own name stands for a relation"
                elif why := _why_connectors(evidence, members, named):
                    found[kind] = f"its members {why}"
        for link, usage in evidence.links.items():
            if usage.object_classes or link in self.bookkeeping or usage.distinct < 0.9:
                continue
            if link in naming.value_links or named[usage.objects].any():
                continue
            # An unnamed thing that nothing is said of is the end of a link, not its middle.
            described = share(index.values.count(o) + index.links.count(o) > 1 for o in usage.objects) >= 0.9
            opaque = all(_is_opaque(index.nodes[o], digits=12) for o in usage.objects)
            if described and opaque:
                found[link] = "it leads to nodes that have no names, only keys"
        return found


def _found(evidence: Evidence, part: str) -> list[int]:
    return [node for iri in TERMS[part] if (node := evidence.index.find(iri)) is not None]


def _is_opaque(iri: str, digits: int = 1) -> bool:
    local = local_name(iri)
    return iri.startswith("_:") or (is_code(local) and len(local) >= digits)


def _why_connectors(evidence: Evidence, members: list[int], named: NDArray[np.bool_]) -> str | None:
    index = evidence.index
    iris = [index.nodes[member] for member in members]
    if len(members) < _FEWEST_MEMBERS or np.mean([*map(index.links.count, members)]) > _MEAN_CONNECTOR_LINKS:
        return None
    locals_ = list(map(local_name, iris))
    if share(map(_is_opaque, iris)) >= 0.9 or len(set(locals_)) <= len(members) // 2:
        return "have no names, only keys"
    rows = [row for member in members for row in index.links.rows(member, MOST_CONNECTOR_LINKS)]
    neighbours = [neighbour for neighbour, code, _ in rows if not is_backward(code)]
    is_keyed = share(not local.replace(" ", "").isalpha() for local in locals_) >= 0.9
    if is_keyed and len(rows) == len(neighbours) >= 2 * len(members) and named[neighbours].mean() >= 0.8:
        return "have no names, and lie between things that do"
    return None


def _bookkeeping(evidence: Evidence, named: NDArray[np.bool_]) -> Chosen:
    found = {}
    doubled: defaultdict[int, list[float]] = defaultdict(list)
    for usage in evidence.links.values():
        for code, part in usage.parallel.items():
            doubled[code].append(part)
    for link, usage in evidence.links.items():
        targets = set(usage.objects)
        is_few = usage.statements >= 4 and len(targets) <= min(usage.statements // 4, 4)
        if is_few and all(_is_status(evidence, named, target, usage.statements) for target in targets):
            found[link] = "it leads to a few codes that have no names"
        elif usage.per_subject >= 10 and sum(doubled[2 * link]) >= max(len(evidence.links) / 3, 3):
            found[link] = "it doubles many other kinds of link, as links between pages do"
        elif set(evidence.words(link)) & GRAMMAR.schema["bookkeeping"]:
            found[link] = "its name says so"
    return found | evidence.listed("bookkeeping", evidence.links)


def _is_status(evidence: Evidence, named: NDArray[np.bool_], node: int, uses: int) -> bool:
    """Nothing is said of a status code, and it is in capitals, or a key that very many things share."""
    index, local = evidence.index, local_name(evidence.index.nodes[node])
    is_bare = not named[node] and not index.values.count(node)
    is_bare = is_bare and all(is_backward(row[1]) for row in index.links.rows(node, 200))
    return is_bare and (uses >= 50 if is_code(local) else local.isupper())
