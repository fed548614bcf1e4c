"""RDF lists in a group pattern, in brackets or written out with `rdf:first` and `rdf:rest`."""

from collections import defaultdict
from collections.abc import Sequence

from xreconrank.rewriter.inline.groups import Group, PredicateObjects
from xreconrank.rewriter.inline.tree import Bracket, Item, Namespaces, split, terms
from xreconrank.store.errors import InputError
from xreconrank.store.index.vocabulary import RDF

_FIRST, _REST, _NIL = RDF + "first", RDF + "rest", RDF + "nil"
_LONGEST = 100
_ILL_FORMED = "a list of text:query needs rdf:first and rdf:rest down to rdf:nil"


class Lists:
    """`used` holds the properties that made up the lists read so far. They must not reach the store."""

    def __init__(self, group: Group, namespaces: Namespaces) -> None:
        self._namespaces = namespaces
        self._cells: dict[str, dict[str, PredicateObjects]] = defaultdict(dict)
        self.used: list[PredicateObjects] = []
        for statement in group.statements:
            for found in statement.properties:
                predicate = namespaces.iri(found.items[0])
                if predicate in (_FIRST, _REST) and statement.subject.kind in ("blank", "variable"):
                    self._cells[statement.subject.text.replace("$", "?", 1)][predicate] = found

    def members(self, items: Sequence[Item]) -> list[list[Item]]:
        """The terms of a list. Anything else stands for itself."""
        members: list[list[Item]] = []
        while cell := self._cell(items):
            if cell.keys() != {_FIRST, _REST} or len(members) > _LONGEST:
                raise InputError(_ILL_FORMED)
            members.append(list(cell[_FIRST]))
            items = cell[_REST]
        if len(items) == 1 and isinstance(items[0], Bracket) and items[0].text == "(":
            return members + terms(items[0].items)
        if members and not (len(items) == 1 and self._namespaces.iri(items[0]) == _NIL):
            raise InputError(_ILL_FORMED)
        return members or terms(items)

    def _cell(self, items: Sequence[Item]) -> dict[str, Sequence[Item]]:
        if len(items) != 1:
            return {}
        if isinstance(node := items[0], Bracket):
            said = split(node.items, ";") if node.text == "[" else []
            return {self._namespaces.iri(each[0]) or "": each[1:] for each in said if each}
        found = self._cells.get(node.text.replace("$", "?", 1), {})
        self.used += found.values()
        return {predicate: each.items[1:] for predicate, each in found.items()}
