"""`xr:search`: ranked answers as solutions."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

from xreconrank.rewriter.inline.scope import GraphScope
from xreconrank.rewriter.inline.table import XSD, Row, Triple, literal, pattern, resource
from xreconrank.rewriter.inline.tree import Item, integer, split, string
from xreconrank.rewriter.model import Answer, Focus, Match
from xreconrank.rewriter.options import LISTS, RANGES, Options
from xreconrank.rewriter.present.result import Result
from xreconrank.store.errors import InputError

XR = "urn:xreconrank:"
_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
_MAX_OUTPUTS = 32

OUTPUTS: dict[str, Callable[[Answer, Result], Sequence[str | None]]] = {
    "rank": lambda answer, _: [literal(str(answer.rank), datatype=XSD + "integer")],
    "size": lambda answer, _: [literal(str(answer.size), datatype=XSD + "integer")],
    "score": lambda answer, _: [literal(repr(float(answer.score)), datatype=XSD + "double")],
    "summary": lambda answer, _: [literal(answer.summary)],
    "sparql": lambda answer, result: [literal(q.sparql) for q in result.queries if q.rank == answer.query],
    "answer": lambda answer, _: [_matched(answer.focus)],
    "resource": lambda answer, _: [resource(name) for name in answer.resources],
    "match": lambda answer, _: list(dict.fromkeys(map(_matched, answer.matches))),
    "graph": lambda answer, _: [resource(name) for name in answer.graphs] or [None],
}


def answers(
    subject: Item, properties: Sequence[tuple[str, Sequence[Item]]], scope: GraphScope
) -> tuple[str, bool]:
    """The pattern for one subject's `xr:` properties, and whether a budget cut the search short."""
    texts: list[str] = []
    options: dict[str, Any] = {}
    outputs: list[str] = []
    slots = [None if subject.kind == "blank" else scope.slot([subject], "the subject of xr:search")]
    for name, term in ((name, term) for name, objects in properties for term in split(objects, ",")):
        if name == "search":
            texts.append(_text(name, term))
        elif name in OUTPUTS:
            outputs.append(name)
            slots.append(scope.slot(term, f"the object of xr:{name}"))
        elif name in LISTS:
            options.setdefault(name, []).append(
                scope.namespaces.iri(term[0]) if _is_iri(term, scope) else _text(name, term)
            )
        elif name in options:
            raise InputError(f"xr:{name} is given more than once")
        elif name in Options.__dataclass_fields__:
            options[name] = _number(name, term) if name in RANGES else _text(name, term)
        else:
            known = ", ".join(["search", *Options.__dataclass_fields__, *OUTPUTS])
            raise InputError(f"there is no xr:{name}; the properties are {known}")
    if len(texts) != 1:
        raise InputError(
            f"{subject.text} needs exactly one xr:search, within the same braces as its other xr: properties"
        )
    if len(outputs) > _MAX_OUTPUTS:
        raise InputError(f"xr:search takes at most {_MAX_OUTPUTS} properties for results")
    graphs = scope.within(options.pop("graphs", ()))
    Options(**options)
    slots.append(scope.variable)
    if graphs is None:
        return pattern(slots, ()), False
    if graphs:
        options["graphs"] = graphs
    result = scope.engine.search(texts[0], **options)
    return pattern(slots, _rows(result, outputs, scope)), result.truncated


def _is_iri(term: Sequence[Item], scope: GraphScope) -> bool:
    return len(term) == 1 and scope.namespaces.iri(term[0]) is not None


def _text(name: str, term: Sequence[Item]) -> str:
    if (text := string(term)) is None:
        kind = "an IRI" if name in LISTS else "a string"
        raise InputError(f"the object of xr:{name} must be {kind}, written in the query")
    return text


def _number(name: str, term: Sequence[Item]) -> int:
    if (number := integer(term)) is None:
        raise InputError(f"the object of xr:{name} must be a whole number, written in the query")
    return number


def _rows(result: Result, outputs: Sequence[str], scope: GraphScope) -> Iterator[Row]:
    for answer in result.answers:
        witness = _statements(answer)
        digest = hashlib.sha256(repr((answer.resources, sorted(witness))).encode()).hexdigest()[:16]
        columns = [OUTPUTS[name](answer, result) for name in outputs]
        graphs: Sequence[str | None] = list(map(resource, answer.graphs)) if scope.variable else [None]
        for terms in product([f"<{XR}answer:{digest}>"], *columns, graphs):
            yield Row(terms, witness)


def _statements(answer: Answer) -> list[Triple]:
    links = [(resource(s), resource(p), resource(o)) for s, p, o, _ in answer.links]
    matches = [
        (
            resource(match.through[1] if match.through else match.resource),
            resource(match.predicate or _TYPE),
            _matched(match),
        )
        for match in answer.matches
        if match.predicate or match.kind == "class"
    ]
    return list(dict.fromkeys(matches + links))


def _matched(match: Match | Focus) -> str:
    if match.kind in ("class", "link", "resource"):
        return resource(match.value)
    return literal(match.value, match.language, match.datatype)
