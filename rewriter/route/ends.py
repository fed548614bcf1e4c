"""From what a user wrote to the resources at the ends of a route."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from xreconrank.rewriter.match import candidates
from xreconrank.rewriter.model import Reading
from xreconrank.rewriter.options import MAX_REQUEST_LENGTH
from xreconrank.rewriter.present.namesakes import readings_of
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.naming import NO_NAME
from xreconrank.store.errors import InputError

_MOST_FAULTS, _MOST_CANDIDATES = 5, 10
_IDENTIFIER = re.compile(r"<[^\s<>]*>|(_:|urn:|[A-Za-z][\w+.-]*://)\S*")
_QUOTED = re.compile(r'["“](.+)["”]', re.DOTALL)
_ESCAPED = re.compile(r'[\\"\x00-\x1f\x7f\ufffe\uffff]')


class EndsError(InputError):
    """Some ends name no single resource. `readings` has the first candidates of those that name several."""

    def __init__(self, cause: str, readings: Mapping[str, Sequence[Reading]] | None = None) -> None:
        super().__init__(cause)
        self.readings = readings or {}


def listed(ends: Any, role: str) -> list[str]:
    """One end or several, as a list of distinct strings."""
    is_list = isinstance(ends, Iterable) and not isinstance(ends, str | bytes | dict)
    given = list(ends) if is_list else [ends]
    if not given:
        raise InputError(f"a route needs at least one {role}")
    for end in given:
        if not isinstance(end, str) or not end.strip():
            raise InputError(f"each {role} must be an IRI, a prefixed name or some text, not {end!r}")
        if len(end) > MAX_REQUEST_LENGTH:
            raise InputError(f"the {role} {end[:40]!r}… is longer than {MAX_REQUEST_LENGTH} characters")
        if not end.isprintable() and re.search("[\ud800-\udfff]", end):
            raise InputError(f"the {role} {end!r} is not valid Unicode")
    return list(dict.fromkeys(str(end).strip() for end in given))


def identify(names: Names, name: str) -> int | None:
    """The node of an IRI, bare or in angle brackets, or of a prefixed name."""
    if ":" not in name:
        return None
    if name.startswith("<") and name.endswith(">"):
        return names.index.find(name[1:-1])
    return names.find(name)


class EndFinder:
    """Looks up the ends of one request. `graphs` confines the look-up of text, unless it is empty."""

    def __init__(self, names: Names, graphs: Collection[int]) -> None:
        self._index, self._names, self._graphs = names.index, names, graphs
        self._readings: dict[str, Sequence[Reading]] = {}

    def find_all(self, ends: Iterable[str], check_time: Callable[[], None]) -> dict[str, int]:
        """The resource of each end. The error names several wrong ends, so that one round can mend them."""
        found: dict[str, int] = {}
        faults: list[str] = []
        for end in ends:
            check_time()
            if len(faults) == _MOST_FAULTS:
                faults.append("The remaining ends were not looked up.")
                break
            try:
                found[end] = self._find(end)
            except InputError as error:
                faults.append(str(error))
        if faults:
            raise EndsError("\n".join(faults), self._readings)
        return found

    def _find(self, end: str) -> int:
        if (node := identify(self._names, end)) is not None:
            if not self._index.is_resource(node):
                raise InputError(
                    f"{end} is not a resource: no statement is about it, and no link leads to it."
                )
            return node
        text = quoted[1] if (quoted := _QUOTED.fullmatch(end)) else end
        fitting = self._named_exactly(text)
        if not fitting and (_IDENTIFIER.fullmatch(end) or (" " not in end and self._names.expand(end))):
            raise InputError(f"The data has no resource {end}.")
        fitting = fitting or self._looked_up(text)
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            self._readings[end] = self._candidates(fitting)
            raise InputError(
                f"“{text}” fits {len(fitting)} resources equally; give one's IRI: {self._shown(fitting)}."
            )
        words = text.split()[:_MOST_CANDIDATES] if " " in text else []
        partly = list(dict.fromkeys(node for word in words for node in self._looked_up(word)[:3]))
        hint = f" Some of its words fit: {self._shown(partly)}." if partly else ""
        raise InputError(f"“{text}” fits no resource{' in the chosen graphs' if self._graphs else ''}.{hint}")

    def _named_exactly(self, text: str) -> list[int]:
        """The resources with this very name, under the most official predicate that gives it to any."""
        if _ESCAPED.search(text):
            return []
        strings, start = self._index.literals, f'"{text}"'
        # Saved literals are sorted, so those that differ only in language or datatype stand together.
        first = last = strings.position(start)
        while last < strings.built and strings[last].startswith(start):
            last += 1
        holders = [
            (self._names.profile.naming.ranks.get(predicate, NO_NAME), node)
            for literal in (*range(first, last), *self._new_literals.get(start, ()))
            for node, predicate, graph in self._index.holders.rows(literal)
            if not self._graphs or graph in self._graphs
        ]
        best = min(holders)[0] if holders else NO_NAME
        return sorted({node for rank, node in holders if rank == best < NO_NAME})

    @cached_property
    def _new_literals(self) -> dict[str, list[int]]:
        """The literals that updates have added, by their quoted text."""
        strings = self._index.literals
        found: dict[str, list[int]] = {}
        for literal in range(strings.built, len(strings)):
            found.setdefault(strings[literal].rpartition('"')[0] + '"', []).append(literal)
        return found

    def _looked_up(self, text: str) -> list[int]:
        return candidates(self._index, text, self._names.lang, [self._index.nodes[g] for g in self._graphs])

    def _candidates(self, nodes: Sequence[int]) -> tuple[Reading, ...]:
        """The best linked."""
        ordered = sorted(nodes, key=lambda node: -self._index.links.count(node))
        return readings_of(self._names, ordered[:_MOST_CANDIDATES])

    def _shown(self, nodes: Sequence[int]) -> str:
        shown = [
            f"{found.resource} ({', '.join(filter(None, [found.label[:60], found.type, found.detail]))})"
            for found in self._candidates(nodes)
        ]
        rest = len(nodes) - len(shown)
        return ", ".join(shown) + (f" and {rest} more" if rest else "")
