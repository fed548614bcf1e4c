"""Trees in one readable line. A connector reads as a part of the link that it stands in."""

import re
from collections.abc import Container, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from xreconrank.rewriter.generate.tree import Branch, Tree
from xreconrank.rewriter.match.costs import FULL_NAME, NOT_A_NAME
from xreconrank.rewriter.match.matches import ATTRIBUTE, LITERAL, MatchRow, has_literal
from xreconrank.rewriter.profile.memo import memoized
from xreconrank.rewriter.profile.model import THING, VALUE_NODE, is_connector
from xreconrank.rewriter.profile.names import HeldText, Names
from xreconrank.rewriter.profile.naming import FAMILY, GIVEN
from xreconrank.rewriter.profile.paths import is_backward, predicate_of
from xreconrank.store.index.markup import readable

_LONGEST, _MOST_DETAILS = 80, 4
_ARROWS = {True: "–{}→", False: "←{}–", None: "–{}–"}
# Links from one position to a later one, and whether each is outward; None if it has no direction.
_Arcs = tuple[tuple[int, int, bool | None], ...]


class _Matched(NamedTuple):
    """A matched text as a reader sees it. It `ties` if it is as good a name as the resource's label."""

    text: HeldText
    shown: str
    written: str
    ties: bool


class Wording:
    """For the trees of one request, which share their matches."""

    def __init__(self, names: Names) -> None:
        self._names, self._matched, self._link_label = names, memoized(self._read), memoized(self._label_of)

    def summary(self, tree: Tree, terms: Sequence[str], added: Iterable[tuple[int, str]] = ()) -> str:
        """`Vienna ←flows through– Danube`, or through a connector, `Slovakia –Borders– Hungary`

        `added` are further remarks, each with the position of its resource.
        """
        names = self._names
        texts, remarks = self._texts(tree, terms)
        for at, remark in added:
            remarks.setdefault(at, {})[remark] = None
        arcs, labels = self._links(tree, remarks)
        for at in {0, *(child for _, child, _ in arcs)} if names.has_connectors else ():
            if is_connector(names.role(tree.nodes[at])):
                texts[at], details = _connector(names, tree, at, arcs)
                remarks[at] = remarks.get(at, {}) | dict.fromkeys(details)
        for at, said in remarks.items():
            texts[at] += f" ({'; '.join(said)})" if said else ""
        return _line(_template(len(texts), arcs), texts, labels)

    def description(self, tree: Tree) -> str:
        """`City ←flows through– River`, `Country –Borders– Country`"""
        names = self._names
        texts, remarked = [names.type_label(node) or "resource" for node in tree.nodes], set()
        for term, match in enumerate(tree.matches):
            if match.kind == ATTRIBUTE or match.reasons & NOT_A_NAME:
                predicate = names.text_of(match.resource, match.predicate, match.value).predicates[0]
                at, remark = tree.places[term], f" ({names.element(predicate).label})"
                texts[at] += "" if remark in texts[at] else remark
                remarked.add(at)
        arcs, labels = self._links(tree, remarked)
        return _line(_template(len(texts), arcs), texts, labels)

    def _links(self, tree: Tree, kept: Container[int]) -> tuple[_Arcs, Iterable[str]]:
        """The links to show, and their labels."""
        if self._names.has_connectors:
            return _through_connectors(self._names, tree, kept)
        return tree.layout.arcs, map(self._link_label, tree.predicates)

    def _label_of(self, predicate: int) -> str:
        return self._names.element(predicate).label

    def _texts(self, tree: Tree, terms: Sequence[str]) -> tuple[list[str], dict[int, dict[str, None]]]:
        """What each resource is called, and the matches that its name does not show."""
        texts = list(map(self._names.label, tree.nodes))
        remarks: dict[int, dict[str, None]] = {}
        asked_by: dict[int, str] = {}
        excerpts: dict[tuple[int, int], str] = {}
        renamed = set()
        for number, matched in enumerate(map(self._matched, tree.matches)):
            if matched is None:
                continue
            (text, shown, written, ties), at, term = matched, tree.places[number], terms[number]
            if texts[at] in (shown, written):
                asked_by.setdefault(at, term)
            elif text.rank in (FAMILY, GIVEN) and shown in texts[at]:
                continue
            # Of several equal labels, the one that was asked for is shown.
            elif ties and at not in renamed:
                texts[at], asked_by[at] = shown, term
                renamed.add(at)
            elif (said := excerpts.get((at, text.literal))) is None or term.casefold() not in said.casefold():
                excerpts[at, text.literal] = excerpt = _short(shown, term)
                remarks.setdefault(at, {})[f"{self._caption(text)}: {excerpt}"] = None
        if max(map(len, texts), default=0) > _LONGEST:
            texts = [_short(text, asked_by.get(at, "")) for at, text in enumerate(texts)]
        return texts, remarks

    def _read(self, match: MatchRow) -> _Matched | None:
        names = self._names
        if not has_literal(match.kind) or match.reasons & FULL_NAME:
            return None
        text = names.plainest(*match[:3])
        value = names.value(text.literal)
        return _Matched(
            text, readable(value), value.text, match.kind == LITERAL and bool(names.asked_name(*match[:3]))
        )

    def _caption(self, text: HeldText) -> str:
        names = self._names
        is_identified = text.link is not None and names.profile.naming.class_ranks
        kind = names.type_label(text.holder) if is_identified else None
        return kind or names.element(text.predicates[0]).label


def _through_connectors(names: Names, tree: Tree, kept: Container[int]) -> tuple[_Arcs, list[str]]:
    """The tree's links, with each connector that only passes one on left out."""
    branches = tree.branches
    parents = [branch.parent for branch in branches]
    hidden = {
        at
        for at in range(1, len(tree.nodes))
        if is_connector(names.role(tree.nodes[at])) and at not in kept and parents.count(at) == 1
        if not _is_qualified(names, branches[at - 1], branches[parents.index(at)])
    }
    arcs, labels = [], []
    for child, branch in enumerate(branches, 1):
        if child not in hidden:
            chain = [branch]
            between: list[int] = []
            while chain[0].parent in hidden:
                between.insert(0, tree.nodes[chain[0].parent])
                chain.insert(0, branches[chain[0].parent - 1])
            label, outward = _label(names, chain, between)
            arcs.append((chain[0].parent, child, outward))
            labels.append(label)
    return tuple(arcs), labels


def _is_qualified(names: Names, first: Branch, second: Branch) -> bool:
    """Whether the links lead through a statement to something that qualifies it, and not to its value."""
    values = names.profile.statement_values
    return any(
        a.predicate in values and values[a.predicate] != b.predicate
        for a, b in ((first, second), (second, first))
    )


def _label(names: Names, chain: list[Branch], between: list[int]) -> tuple[str, bool | None]:
    if not between:
        return names.element(chain[0].predicate).label, chain[0].outward
    profile = names.profile
    if stated := [reified for node in between if (reified := names.reified(node))]:
        (_, predicate), objects = stated[0], profile.reified_objects
        ends = [at for at, branch in enumerate(chain) if branch.predicate in objects]
        if len(ends) == 1:
            return names.element(predicate).label, chain[ends[0]].outward
    said = [branch for branch in chain if branch.predicate not in (profile.links.first, profile.links.rest)]
    labels = list(dict.fromkeys(names.element(branch.predicate).label for branch in said))
    if len({branch.outward for branch in said}) == 1:
        return " / ".join(labels if said[0].outward else labels[::-1]), said[0].outward
    kinds = [label for node in between if (label := names.type_label(node))]
    return " / ".join(kinds or labels) or "in one list with", None


def _connector(names: Names, tree: Tree, at: int, arcs: _Arcs) -> tuple[str, list[str]]:
    """What stands for a connector that is shown: a statement's value, or at an end, what else it leads to."""
    node, profile = tree.nodes[at], names.profile
    linked = [(predicate_of(code), other, is_backward(code)) for other, code, _ in names.links(node, 100)]
    held = [(predicate, names.value(literal).text) for predicate, literal, _ in names.values(node)]
    held += [
        (p, names.label(o))
        for p, o, incoming in linked
        if not incoming and names.role(o) in (THING, VALUE_NODE) and o not in tree.nodes
    ]
    values = set(profile.statement_values.values())
    if stated := [text for predicate, text in held if predicate in values]:
        return f"({_short(stated[0])})", []
    text = names.element(reified[1]).label if (reified := names.reified(node)) else names.label(node)
    if sum(at in (parent, child) for parent, child, _ in arcs) > 1:
        return text, []
    if len(tree.nodes) == 1:
        owners = [
            names.label(other) for _, other, incoming in linked if incoming and names.role(other) == THING
        ]
        text += f" of {_short(owners[0])}" if owners else ""
    is_matched = any(
        has_literal(match.kind) and place == at
        for match, place in zip(tree.matches, tree.places, strict=True)
    )
    told = [
        (p, said)
        for p, said in held
        if p not in profile.links.bookkeeping and not (is_matched and profile.usage[p].kind != "link")
    ]
    return text, sorted(f"{names.element(p).label}: {_short(said)}" for p, said in told[:_MOST_DETAILS])


@lru_cache(maxsize=4096)
def _template(count: int, arcs: _Arcs) -> str:
    """A line with a field for each of `count` resources, and then for each link.

    The last branch of each resource carries the line on; the others stand in brackets.
    """
    below = [""] * count
    for number, (parent, child, outward) in reversed(list(enumerate(arcs, count))):
        line = f"{_ARROWS[outward].format(f'{{{number}}}')} {{{child}}}{below[child]}"
        below[parent] = f" [{line}]{below[parent]}" if below[parent] else f" {line}"
    return "{0}" + below[0]


def _line(template: str, texts: list[str], labels: Iterable[str]) -> str:
    line = template.format(*texts, *labels)
    return line if line.isprintable() else " ".join(line.split())


def _short(text: str, term: str = "") -> str:
    """A long text's beginning, or if that does not show the term, the part around it."""
    if len(text) <= _LONGEST:
        return text
    found = None
    for word in re.findall(r"\w+", term)[:1]:
        # The text may hold another form of the word.
        found = re.search(rf"(?i)\b{word}", text) or re.search(rf"(?i){word[: max(len(word) - 3, 3)]}", text)
    if found is None or found.start() + len(term) < _LONGEST:
        return text[: _LONGEST - 1] + "…"
    start = max(min(found.start() - _LONGEST // 3, len(text) - _LONGEST + 1), 0)
    start = text.find(" ", start, found.start()) + 1 or start
    rest = text[start : start + _LONGEST]
    return "…" + (rest if len(rest) < _LONGEST else rest[: _LONGEST - 2] + "…")
