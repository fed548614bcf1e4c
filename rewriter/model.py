"""
What a search returns. Resources are bare IRIs, or `_:id` for blank nodes.

`Findings` has the fields of a `Result`, to which `present/result.py` adds the conversions.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, cast, get_args, get_origin


class Link(NamedTuple):
    """A statement between two resources. `graph` is None for the default graph."""

    subject: str
    predicate: str
    object: str
    graph: str | None


@dataclass(frozen=True)
class Reading:
    """One resource that a term may mean. The option `pin` chooses it; `detail` tells it from the others."""

    resource: str
    label: str
    type: str | None
    detail: str | None = None


@dataclass(frozen=True)
class Term:
    """A word or phrase of the request. `searched` holds what was looked up besides or instead."""

    text: str
    matches: int
    searched: tuple[str, ...] = ()
    readings: tuple[Reading, ...] = ()


@dataclass(frozen=True)
class Match:
    """
    What one term matched in one answer.

    `kind` is `literal`, `local name` (of the resource's IRI; no predicate), `class` (the value is its IRI),
    `attribute` or `link` (the term names the predicate; the value is the statement's object).
    `cost` is what the match adds to the answer's first sort key, and `why` names the reasons.
    Where the literal is on a node of its own, `through` holds the link to that node, and the node.
    """

    term: str
    resource: str
    predicate: str | None
    value: str
    kind: str = "literal"
    language: str | None = None
    datatype: str | None = None
    cost: float = 0.0
    why: tuple[str, ...] = ()
    through: tuple[str, ...] = ()


@dataclass(frozen=True)
class Focus:
    """What was asked for, in one answer. `kind` is `resource` or `literal`, and `label` is for people."""

    value: str = ""
    label: str = ""
    kind: str = "resource"
    language: str | None = None
    datatype: str | None = None


@dataclass(frozen=True)
class Answer:
    """
    A tree of links that joins one match of each term. `query` is the rank of the query that returns it.

    `parts` explains the rank: `size + match_cost + hub_cost + variety_cost` is the first sort key.
    Ties go by `score` (ReConRank), then by more `links_in`, then by fewer `links_out`.
    A group, or an answer that is picked by a tally, also has its `count`, `total`, `average`, `greatest`
    or `least` there.
    """

    rank: int
    query: int
    size: int
    score: float
    resources: tuple[str, ...]
    matches: tuple[Match, ...]
    links: tuple[Link, ...]
    graphs: tuple[str, ...]
    summary: str
    parts: Mapping[str, float]
    focus: Focus = Focus()


@dataclass(frozen=True)
class Query:
    """The SELECT that the answers of one shape share."""

    rank: int
    sparql: str
    description: str


@dataclass(frozen=True)
class Findings:
    """
    Terms, ranked answers and their queries.

    `dropped` holds the terms without a match or a connection, `ignored` the stop words, and `notes`
    whole sentences on how the request was read. `labels` names each resource, predicate and graph
    of the answers, and `types` gives the label of each typed resource's class.
    `details` has a short text for resources that share a label, and for those that are listed as answers.
    `reading` says in one line what was looked for. If it is `doubtful`, the notes say why.
    `total` is the number of answers on all pages; only a question has one.
    """

    terms: tuple[Term, ...]
    dropped: tuple[str, ...]
    truncated: bool
    queries: tuple[Query, ...]
    answers: tuple[Answer, ...]
    ignored: tuple[str, ...]
    notes: tuple[str, ...]
    labels: Mapping[str, str]
    types: Mapping[str, str]
    reading: str = ""
    doubtful: bool = False
    total: int | None = None
    details: Mapping[str, str] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        """The body of `/translate`, ready for `json.dumps`."""
        return {
            **vars(self),
            "terms": [{**vars(t), "readings": [dict(vars(r)) for r in t.readings]} for t in self.terms],
            "queries": [dict(vars(query)) for query in self.queries],
            "answers": [
                {**vars(a), "matches": [dict(vars(m)) for m in a.matches], "focus": dict(vars(a.focus))}
                for a in self.answers
            ],
        }

    @classmethod
    def from_json(cls, body: Mapping[str, Any]) -> Self:
        """The inverse of `to_json`. Fields that a newer server adds are passed over."""
        return cast(Self, _read(cls, body))


def _read(kind: Any, value: Any) -> Any:
    """A value from JSON as the type that its field declares."""
    if kind is Link:
        return Link(*value)
    if fields := getattr(kind, "__dataclass_fields__", None):
        return kind(**{name: _read(fields[name].type, value[name]) for name in fields if name in value})
    return tuple(_read(get_args(kind)[0], item) for item in value) if get_origin(kind) is tuple else value
