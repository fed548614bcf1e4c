"""The group patterns of a query, with the statements and expressions that each holds directly."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from xreconrank.rewriter.inline.tree import Bracket, Item

_TERM_WORDS = ("", "A", "TRUE", "FALSE", "OPTION")  # OPTION follows Virtuoso's bif:contains.


@dataclass
class PredicateObjects:
    """A predicate with its objects. `end` lies after the semicolons that follow them."""

    items: list[Item]
    end: int

    @property
    def start(self) -> int:
        return self.items[0].start


@dataclass
class SubjectBlock:
    """
    A subject and its properties. `end` lies after its full stop.

    `anchor` is where its basic graph pattern begins. What is put there joins with the statement, and
    does not part two uses of one blank node label.
    """

    subject: Item
    properties: list[PredicateObjects]
    end: int
    anchor: int


@dataclass
class Group:
    """
    graph: the name after the nearest enclosing GRAPH.
    parent: the group around this one, unless a sub-select hides its variables.
    keyword: the GRAPH that stands right before this group, if one does.
    filters, bindings: the items of each FILTER, and of each VALUES or BIND.
    """

    graph: Item | None
    parent: "Group | None" = None
    keyword: Item | None = None
    statements: list[SubjectBlock] = field(default_factory=list)
    filters: list[list[Item]] = field(default_factory=list)
    bindings: list[Sequence[Item]] = field(default_factory=list)
    expressions: list[list[Item]] = field(default_factory=list)
    has_groups: bool = False


_Pending = list[tuple[Bracket, Group]]


def groups(query: Sequence[Item]) -> Iterator[Group]:
    """All but templates, data, and what SERVICE sends elsewhere. Text that is not SPARQL does no harm."""
    pending: _Pending = []
    outermost = Group(None)
    _read_clauses(query, outermost, pending)
    yield outermost
    while pending:
        bracket, group = pending.pop()
        if bracket.items and bracket.items[0].keyword.startswith("SELECT"):
            _read_clauses(bracket.items, group, pending)
        else:
            _read_pattern(bracket.items, group, pending)
        yield group


def _read_clauses(items: Sequence[Item], group: Group, pending: _Pending) -> None:
    """A query, an update or a sub-select, around its braces."""
    keyword = ""
    for item in items:
        keyword = item.keyword or keyword
        if isinstance(item, Bracket) and item.text != "{":
            _read_expression([item], group, pending)
        elif isinstance(item, Bracket):
            if keyword not in ("CONSTRUCT", "VALUES", "INSERT", "DELETE", "DATA"):
                pending.append((item, Group(group.graph)))
                group.has_groups = True
            keyword = ""


def _read_pattern(items: Sequence[Item], group: Group, pending: _Pending) -> None:
    position, anchor = 0, None
    while position < len(items):
        item, stop = items[position], position + 1
        if item.keyword in ("FILTER", "BIND"):
            stop = _after(items, position, ("(", "{"))
            _read_expression(expression := list(items[position + 1 : stop]), group, pending)
            if item.keyword == "FILTER":
                group.filters.append(expression)
        elif item.keyword in ("VALUES", "SERVICE", "GRAPH") or item.text == "{":
            stop = _after(items, position, ("{",))
            if isinstance(inner := items[stop - 1], Bracket) and item.keyword in ("GRAPH", ""):
                named = Group(items[position + 1], group, item) if item.keyword else Group(group.graph, group)
                pending.append((inner, named))
                group.has_groups = True
        elif item.keyword in _TERM_WORDS and item.text != ".":
            while stop < len(items) and items[stop].keyword in _TERM_WORDS and items[stop].text not in ".{":
                stop += 1
            anchor = item.start if anchor is None else anchor
            closed = stop < len(items) and items[stop].text == "."
            group.statements.append(_statement(items[position:stop], items[stop - 1 + closed].end, anchor))
        if item.keyword in ("VALUES", "BIND"):
            group.bindings.append(items[position:stop])
        if item.keyword not in (*_TERM_WORDS, "FILTER") or item.text == "{":
            anchor = None
        position = stop


def _after(items: Sequence[Item], start: int, brackets: tuple[str, ...]) -> int:
    return next((i + 1 for i in range(start, len(items)) if items[i].text in brackets), len(items))


def _read_expression(expression: list[Item], group: Group, pending: _Pending) -> None:
    levels = [expression]
    for items in levels:
        for item in items:
            if isinstance(item, Bracket) and item.text == "{":  # EXISTS
                pending.append((item, Group(group.graph, group)))
                group.has_groups = True
            elif isinstance(item, Bracket):
                levels.append(item.items)
    group.expressions += levels


def _statement(items: Sequence[Item], end: int, anchor: int) -> SubjectBlock:
    subject, *rest = items
    if not rest and isinstance(subject, Bracket) and subject.text == "[":
        subject, rest = Bracket("[", subject.start, subject.end), subject.items
    properties: list[PredicateObjects] = []
    is_open = False
    for item in rest:
        if item.text != ";":
            if not is_open:
                properties.append(PredicateObjects([], 0))
            properties[-1].items.append(item)
        if properties:
            properties[-1].end = item.end
        is_open = item.text != ";"
    return SubjectBlock(subject, properties, end, anchor)
