"""A route's links as RDF, and as the query that fetches them."""

from collections.abc import Iterator, Mapping, Sequence

from pyoxigraph import NamedNode, Quad, RdfFormat, serialize

from xreconrank.rewriter.generate.syntax import Prefixes
from xreconrank.rewriter.model import Link
from xreconrank.store.errors import InputError
from xreconrank.store.files.nquads import node_named

_SYNTAXES = {
    "turtle": RdfFormat.TURTLE,
    "ntriples": RdfFormat.N_TRIPLES,
    "trig": RdfFormat.TRIG,
    "nquads": RdfFormat.N_QUADS,
}


def as_rdf(links: Sequence[Link], prefixes: Mapping[str, str], format: str) -> str:
    if format not in _SYNTAXES:
        raise InputError(f"format must be one of {', '.join(_SYNTAXES)}, not {format!r}")
    syntax = _SYNTAXES[format]
    rows = {(g or "" if syntax.supports_datasets else "", s, p, o) for s, p, o, g in links}
    quads = [
        Quad(node_named(s), NamedNode(p), node_named(o), node_named(g) if g else None)
        for g, s, p, o in sorted(rows)
    ]
    names = {name for row in rows for name in row}
    used = {prefix: iri for prefix, iri in prefixes.items() if any(n.startswith(iri) for n in names)}
    return (serialize(quads, format=syntax, prefixes=used) or b"").decode()


def as_construct(links: Sequence[Link], order: Sequence[str], declared: Mapping[str, str]) -> str:
    """
    Links between IRIs are rows of VALUES. A query cannot name a blank node, so the links around each
    cluster of them become a pattern, of which one match is taken.
    """
    prefixes = Prefixes(declared)
    blanks = [resource for resource in order if resource.startswith("_:")]
    variables = {blank: f"?blank{number}" for number, blank in enumerate(blanks, 1)}

    def written(link: Link) -> str:
        return " ".join(variables.get(name) or prefixes.term(name) for name in link[:3])

    named = [link for link in links if link.subject not in variables and link.object not in variables]
    template, branches = [], []
    if named:
        template.append("?s ?p ?o .")
        branches.append(
            ["VALUES (?s ?p ?o) {", *(f"  ({written(link)})" for link in named), "}", "?s ?p ?o ."]
        )
    for cluster in _clusters(links):
        patterns = [f"{written(link)} ." for link in cluster]
        own = dict.fromkeys(variables[name] for link in cluster for name in link[:3] if name in variables)
        tests = [f"FILTER isBlank({variable})" for variable in own]
        template += patterns
        branches.append([f"SELECT {' '.join(own)} WHERE {{", *_indented(patterns + tests), "} LIMIT 1"])
    where = branches[0] if branches else ["FILTER(false)"]
    if len(branches) > 1:
        where = [line for branch in branches for line in ("UNION {", *_indented(branch), "}")]
        where[0] = "{"
    lines = ["CONSTRUCT {", *_indented(template or ["?s ?p ?o ."]), "}", "WHERE {", *_indented(where), "}"]
    return prefixes.header() + "\n".join(lines) + "\n"


def _clusters(links: Sequence[Link]) -> Iterator[list[Link]]:
    """The links that touch blank nodes, in groups that share none."""
    at: dict[str, list[Link]] = {}
    for link in links:
        for name in (link.subject, link.object):
            if name.startswith("_:"):
                at.setdefault(name, []).append(link)
    while at:
        cluster = at.pop(next(iter(at)))
        for link in cluster:
            cluster += at.pop(link.subject, []) + at.pop(link.object, [])
        yield list(dict.fromkeys(cluster))


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]
