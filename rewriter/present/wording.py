"""Trees in one readable line. A connector reads as a part of the link that it stands in."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from xreconrank.rewriter.generate.tree import Branch, Tree
from xreconrank.rewriter.match.costs import FULL_NAME, NOT_A_NAME
from xreconrank.rewriter.match.matches import ATTRIBUTE, LITERAL, has_literal
from xreconrank.rewriter.profile.model import THING, VALUE_NODE, is_connector
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.naming import FAMILY, GIVEN
from xreconrank.rewriter.profile.paths import is_backward, predicate_of
from xreconrank.store.index.markup import readable

_LONGEST, _MOST_DETAILS = 80, 4
_ARROWS = {True: "–{}→", False: "←{}–", None: "–{}–"}


class _Link(NamedTuple):
    """From the position `parent` to `child`. `outward` is None where it has no direction."""

    parent: int
    child: int
    label: str
    outward: bool | None


def summary(names: Names, tree: Tree, terms: Sequence[str], remark: str = "") -> str:
    """`Vienna ←flows through– Danube`, or through a connector, `Slovakia –Borders– Hungary`"""
    texts, remarks = _texts(names, tree, terms)
    if remark:
        remarks.setdefault(0, {})[remark] = None
    links = _links(names, tree, set(remarks))
    for at in {0, *(link.child for link in links)} if names.has_connectors else ():
        if is_connector(names.role(tree.nodes[at])):
            texts[at], details = _connector(names, tree, at, links)
            remarks[at] = remarks.get(at, {}) | dict.fromkeys(details)
    for at, said in remarks.items():
        texts[at] += f" ({'; '.join(said)})" if said else ""
    return _line(texts, links, [_ARROWS[link.outward].format(link.label) for link in links])


def description(names: Names, tree: Tree) -> str:
    """`City ← River`, `Country –Borders– Country`"""
    texts, remarked = [names.type_label(node) or "resource" for node in tree.nodes], set()
    for match, at in zip(tree.matches, tree.places, strict=True):
        if match.kind == ATTRIBUTE or match.reasons & NOT_A_NAME:
            predicate = names.text_of(match.resource, match.predicate, match.value).predicates[0]
            remark = f" ({names.element(predicate).label})"
            texts[at] += "" if remark in texts[at] else remark
            remarked.add(at)
    links = _links(names, tree, remarked)
    return _line(
        texts, links, [{True: "→", False: "←", None: f"–{link.label}–"}[link.outward] for link in links]
    )


def _texts(names: Names, tree: Tree, terms: Sequence[str]) -> tuple[list[str], dict[int, dict[str, None]]]:
    """What each resource is called, and the matches that its name does not show."""
    texts = list(map(names.label, tree.nodes))
    remarks: dict[int, dict[str, None]] = {}
    renamed, asked_by = set(), dict[int, str]()
    for match, at, term in zip(tree.matches, tree.places, terms, strict=True):
        if not has_literal(match.kind) or match.reasons & FULL_NAME:
            continue
        text, name = names.plainest(match.resource, match.predicate, match.value), names.name(match.resource)
        value = readable(names.value(text.literal))
        if texts[at] in (value, names.value(text.literal).text):
            asked_by.setdefault(at, term)
            continue
        if text.rank in (FAMILY, GIVEN) and value in texts[at]:
            continue
        # Of several equal labels, the one that was asked for is shown.
        if (
            match.kind == LITERAL
            and name
            and name.predicates == text.predicates
            and name.rank == text.rank
            and at not in renamed
            and not names.lang
        ):
            texts[at], asked_by[at] = value, term
            renamed.add(at)
        else:
            is_identified = text.link is not None and names.profile.naming.class_ranks
            said = (names.type_label(text.holder) if is_identified else None) or names.element(
                text.predicates[0]
            ).label
            remarks.setdefault(at, {})[f"{said}: {_short(value, term)}"] = None
    return [_short(text, asked_by.get(at, "")) for at, text in enumerate(texts)], remarks


def _links(names: Names, tree: Tree, kept: set[int]) -> list[_Link]:
    """The tree's links, with each connector that only passes one on left out."""
    if not names.has_connectors:
        return [
            _Link(parent, child, names.element(predicate).label, outward)
            for child, (parent, predicate, outward) in enumerate(tree.branches, 1)
        ]
    parents = [branch.parent for branch in tree.branches]
    hidden = {
        at
        for at in range(1, len(tree.nodes))
        if is_connector(names.role(tree.nodes[at])) and at not in kept and parents.count(at) == 1
        if not _is_qualified(names, tree.branches[at - 1], tree.branches[parents.index(at)])
    }
    found = []
    for child, branch in enumerate(tree.branches, 1):
        if child not in hidden:
            chain = [branch]
            between: list[int] = []
            while chain[0].parent in hidden:
                between.insert(0, tree.nodes[chain[0].parent])
                chain.insert(0, tree.branches[chain[0].parent - 1])
            found.append(_Link(chain[0].parent, child, *_label(names, chain, between)))
    return found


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


def _connector(names: Names, tree: Tree, at: int, links: list[_Link]) -> tuple[str, list[str]]:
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
    if sum(at in (link.parent, link.child) for link in links) > 1:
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


def _line(texts: list[str], links: list[_Link], arrows: list[str]) -> str:
    """The last branch of each resource carries the line on; the others stand in brackets."""
    below = [""] * len(texts)
    for link, arrow in zip(links[::-1], arrows[::-1], strict=True):
        line = f"{arrow} {texts[link.child]}{below[link.child]}"
        below[link.parent] = f" [{line}]{below[link.parent]}" if below[link.parent] else f" {line}"
    line = texts[0] + below[0]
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
