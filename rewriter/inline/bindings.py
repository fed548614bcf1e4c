"""The constants that VALUES and BIND give to the variables among a search's arguments."""

from collections.abc import Iterator, Sequence

from xreconrank.rewriter.inline.groups import Group
from xreconrank.rewriter.inline.tree import Bracket, Item, terms
from xreconrank.store.errors import InputError

MAX_BINDINGS = 32

Binding = dict[str, list[Item]]


def variable(term: Sequence[Item]) -> str | None:
    return "?" + term[0].text[1:] if len(term) == 1 and term[0].kind == "variable" else None


def bindings(variables: Sequence[str], group: Group) -> list[Binding]:
    """Each distinct way in which the group, and those around it, bind all of the variables.

    Tables that share another variable are not joined here. The store does that, with the search's results.
    """
    found: list[Binding] = [{}]
    for names, rows in _tables(group):
        if wanted := [name for name in variables if name in names and found and name not in found[0]]:
            bound = [{name: row[names.index(name)] for name in wanted} for row in rows]
            if any(term[0].keyword == "UNDEF" for each in bound for term in each.values()):
                raise InputError(f"{' and '.join(wanted)} must not be UNDEF as an argument of text:query")
            distinct = {tuple(item.text for term in each.values() for item in term): each for each in bound}
            found = [before | each for before in found for each in distinct.values()]
        if len(found) > MAX_BINDINGS:
            raise InputError(f"the arguments of text:query may be bound in at most {MAX_BINDINGS} ways")
    if found and (unbound := [name for name in variables if name not in found[0]]):
        raise InputError(
            f"{unbound[0]} is an argument of text:query, so VALUES or BIND must give it a constant"
        )
    return found


def _tables(group: Group | None) -> Iterator[tuple[list[str | None], list[list[list[Item]]]]]:
    while group:
        for clause in group.bindings:
            if not isinstance(body := clause[-1], Bracket):
                continue
            if clause[0].keyword == "BIND":
                said = terms(body.items)
                if len(said) == 3 and said[0][0].kind not in ("variable", "bracket"):
                    yield [variable(said[2])], [[said[0]]]
            elif len(clause) == 3 and isinstance(head := clause[1], Bracket):
                rows = [terms(row.items) for row in body.items if isinstance(row, Bracket)]
                yield list(map(variable, terms(head.items))), [r for r in rows if len(r) == len(head.items)]
            else:
                yield [variable(clause[1:-1])], [[term] for term in terms(body.items)]
        group = group.parent
