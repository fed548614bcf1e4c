"""The profile as people and programs read it: each choice with its reason."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from xreconrank.rewriter.profile.lexicon import Lexicon
from xreconrank.rewriter.profile.model import ONTOLOGY, THING, VALUE_NODE
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.naming import NO_NAME, RANKS
from xreconrank.rewriter.profile.paths import predicates_in
from xreconrank.rewriter.profile.survey import keys_in_use
from xreconrank.rewriter.scope import distinct
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import rows_of
from xreconrank.store.index.layout import DEFAULT_GRAPH
from xreconrank.store.index.text import primary_language

_MOST_ENDS, _MOST_GRAPHS = 3, 1000
_LOCAL_PART = re.compile(r"\w([\w.-]*[\w-])?")


class _Counts(NamedTuple):
    statements: int
    resources: int
    members: dict[int, int]
    minor: set[int]  # the classes
    graphs: dict[int, int]  # the largest
    graph_count: int


def report(index: Index, lang: str | None = None) -> dict[str, Any]:
    """The size of the data, the choices in each part of the profile, and the classes and properties."""
    names = Names(index, lang)
    if report not in index.cache:
        index.cache[report] = _count(names)
    counts: _Counts = index.cache[report]
    naming, classes, links = names.profile.naming, names.profile.classes, names.profile.links

    def choices(chosen: Mapping[int, str], details: Mapping[int, str] | None = None) -> list[dict[str, str]]:
        return [
            {**_element(names, node), "detail": (details or {}).get(node, ""), "why": chosen[node]}
            for node in sorted(chosen, key=names.iri)
        ]

    held = {link: RANKS[rank] if rank < NO_NAME else "value" for link, rank in naming.link_ranks.items()}
    return {
        "statements": counts.statements,
        "resources": counts.resources,
        "choices": {
            "names": choices(naming.names, {p: RANKS[max(rank, 0)] for p, rank in naming.ranks.items()}),
            "value_links": choices(naming.value_links, held),
            "descriptions": choices(naming.descriptions),
            "typing": choices(classes.typing),
            "categories": choices(classes.categories),
            "hierarchy": choices(classes.hierarchy),
            "inverses": choices(links.why_inverse, {p: _short(names, q) for p, q in links.inverses.items()}),
            "connectors": choices(links.connectors),
            "bookkeeping": choices(links.bookkeeping),
        },
        "classes": sorted(_classes(names, counts), key=lambda kind: (-kind["members"], kind["iri"])),
        "properties": sorted(_properties(names), key=lambda used: (-used["statements"], used["iri"])),
        "graphs": [{**names.graph(g)._asdict(), "statements": count} for g, count in counts.graphs.items()],
        "graph_count": counts.graph_count,
        "languages": sorted(set(map(primary_language, index.text.languages)) | _sampled_languages(names)),
        "prefixes": dict(names.prefixes),
    }


def _element(names: Names, node: int) -> dict[str, Any]:
    return {**names.element(node)._asdict(), "name": _short(names, node)}


def _short(names: Names, node: int) -> str:
    """As an override or a query may write it."""
    iri, prefixes = names.iri(node), names.prefixes
    fitting = [
        f"{prefix}:{iri[len(ns) :]}"
        for prefix, ns in prefixes.items()
        if iri.startswith(ns) and _LOCAL_PART.fullmatch(iri, len(ns))
    ]
    return min(fitting, key=lambda name: len(name.partition(":")[2]), default=f"<{iri}>")


def _count(names: Names) -> _Counts:
    """This reads whole tables, so it is done once for a snapshot."""
    index, profile = names.index, names.profile
    members: dict[int, list[Ints]] = {}
    for node, path in Lexicon.of(names).kinds:
        if predicates_in(path) <= profile.classes.typing.keys():
            is_typed = profile.type_id in predicates_in(path)
            rows = rows_of((index.members if is_typed else index.links).arrays, node)
            members.setdefault(node, []).append(
                rows[:, 0] if is_typed else rows[rows[:, 1] == path[0].codes[0] + 1, 0]
            )
    every = {node: distinct(np.concatenate(parts)) for node, parts in members.items()}
    graphs: Counter[int] = Counter()
    for table in (index.uses, index.members):
        for key in keys_in_use(index, table):
            found, counts = np.unique(rows_of(table.arrays, key)[:, 2], return_counts=True)
            graphs.update(dict(zip(found.tolist(), counts.tolist(), strict=True)))
    named = [graph for graph, _ in graphs.most_common() if graph > DEFAULT_GRAPH]
    return _Counts(
        graphs.total(),
        len(index.resources()),
        {node: len(nodes) for node, nodes in every.items()},
        {
            node
            for node, nodes in every.items()
            if node in profile.classes.top or not _are_mostly(names, nodes, THING)
        },
        {graph: graphs[graph] for graph in sorted(named[:_MOST_GRAPHS], key=names.iri)},
        len(named),
    )


def _are_mostly(names: Names, nodes: Ints, *roles: int) -> bool:
    """Whether most of the nodes have one of the roles."""
    return 2 * int(np.isin(names.profile.roles(names.index)[nodes], roles).sum()) > len(nodes)


def _sampled_languages(names: Names) -> set[str]:
    return {primary_language(tag) for usage in names.profile.usage.values() for tag in usage.languages if tag}


def _classes(names: Names, counts: _Counts) -> Iterable[dict[str, Any]]:
    for node, count in counts.members.items():
        wider = sorted(map(names.iri, names.profile.classes.superclasses.get(node, ())))
        yield {**_element(names, node), "members": count, "subclass_of": wider, "minor": node in counts.minor}


def _properties(names: Names) -> Iterable[dict[str, Any]]:
    def usual(classes: Mapping[int, float]) -> list[str]:
        return list(map(names.iri, sorted(classes, key=lambda kind: -classes[kind])[:_MOST_ENDS]))

    for predicate, usage in names.profile.usage.items():
        yield {
            **_element(names, predicate),
            "statements": names.index.uses.count(predicate),
            "kind": usage.kind,
            "datatypes": list(filter(None, usage.datatypes)),
            "subjects": usual(usage.subject_classes),
            "objects": usual(usage.object_classes),
            "minor": not names.profile.states_facts(predicate)
            or _are_mostly(names, np.array(usage.subjects, np.int64), ONTOLOGY, VALUE_NODE),
        }
