"""The profile as people and programs read it: each choice with its reason."""

from collections.abc import Iterable, Mapping
from typing import Any

from xreconrank.rewriter.profile.lexicon import Lexicon
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.naming import NO_NAME, RANKS
from xreconrank.rewriter.profile.paths import predicates_in
from xreconrank.store.index import Index

_MOST_ENDS = 3


def report(index: Index) -> dict[str, Any]:
    """The size of the data, the choices in each part of the profile, and the classes and properties."""
    names = Names(index)
    naming, classes, links = names.profile.naming, names.profile.classes, names.profile.links

    def choices(chosen: Mapping[int, str], details: Mapping[int, str] | None = None) -> list[dict[str, str]]:
        return [
            {**_element(names, node), "detail": (details or {}).get(node, ""), "why": chosen[node]}
            for node in sorted(chosen, key=names.iri)
        ]

    held = {link: RANKS[rank] if rank < NO_NAME else "value" for link, rank in naming.link_ranks.items()}
    return {
        "statements": int(sum(table.counts(index.node_count).sum() for table in (index.uses, index.types))),
        "resources": len(index.resources()),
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
        "classes": sorted(_classes(names), key=lambda kind: (-kind["members"], kind["iri"])),
        "properties": sorted(_properties(names), key=lambda used: (-used["statements"], used["iri"])),
    }


def _element(names: Names, node: int) -> dict[str, Any]:
    return {**names.element(node)._asdict(), "name": _short(names, node)}


def _short(names: Names, node: int) -> str:
    """As an override or a query may write it."""
    iri = names.iri(node)
    fitting = [
        (len(ns), f"{prefix}:{iri[len(ns) :]}") for prefix, ns in names.prefixes.items() if iri.startswith(ns)
    ]
    return max(fitting)[1] if fitting else f"<{iri}>"


def _classes(names: Names) -> Iterable[dict[str, Any]]:
    classes, index = names.profile.classes, names.index
    for node, path in Lexicon.of(names).kinds:
        if predicates_in(path) <= classes.typing.keys():
            incoming = (row for row in index.links.rows(node) if row[1] == path[0].codes[0] + 1)
            members = index.members.rows(node) if names.profile.type_id in predicates_in(path) else incoming
            wider = sorted(map(names.iri, classes.superclasses.get(node, ())))
            yield {**_element(names, node), "members": len({row[0] for row in members}), "subclass_of": wider}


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
        }
