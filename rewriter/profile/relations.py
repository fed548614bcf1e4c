"""The relations that people can ask for: each predicate, and each path that stands for one labelled link."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.profile.evidence import Evidence, share, statements_of
from xreconrank.rewriter.profile.links import Links
from xreconrank.rewriter.profile.naming import Naming
from xreconrank.rewriter.profile.paths import Path, Step, backwards, forwards, predicate_of, turned
from xreconrank.rewriter.profile.vocabularies import REIFICATIONS


class Relation(NamedTuple):
    """`predicate` gives it its name, and `last` leads to its objects, which are of `kind` (see `Usage`)."""

    predicate: int
    path: Path
    last: int
    kind: str


def relations_of(evidence: Evidence, naming: Naming, links: Links) -> list[Relation]:
    values = evidence.statement_values
    found = [*_reified(evidence), *_by_role(evidence, links)]
    for predicate, usage in evidence.usage.items():
        first = forwards(*links.siblings.get(predicate, [predicate]))
        if (inverse := links.inverses.get(predicate)) in evidence.links and not _is_mirrored(
            evidence, inverse, predicate
        ):
            first = Step(tuple(sorted({*first.codes, *backwards(inverse).codes})))
        if predicate in links.lists and links.first is not None:
            rest = () if links.rest is None else (forwards(links.rest)._replace(repeated=True),)
            found.append(Relation(predicate, (first, *rest, forwards(links.first)), links.first, "link"))
        elif inner := [values[predicate]] if predicate in values else _contents(evidence, naming, predicate):
            found += [Relation(predicate, (first, forwards(p)), p, evidence.usage[p].kind) for p in inner]
        elif predicate not in values.values():
            found.append(Relation(predicate, (first,), predicate, usage.kind))
    # An inverse that is declared and never used still has a name.
    unused = [(p, q) for p, q in links.inverses.items() if p not in evidence.usage]
    return found + [Relation(p, (backwards(q),), q, "link") for p, q in unused]


def _is_mirrored(evidence: Evidence, link: int, by: int) -> bool:
    return evidence.usage[link].parallel.get(2 * by + 1, 0) == 1


def _contents(evidence: Evidence, naming: Naming, link: int) -> list[int]:
    """The predicates that hold the value, where a link leads to a node for a name or a quantity."""
    objects = evidence.usage[link].objects[:12]
    held = [{row[0] for row in evidence.index.values.rows(node, 50)} for node in objects]
    usual = sorted(p for p in set().union(*held) if share(p in some for some in held) >= 0.5)
    if link in naming.value_links:
        return [p for p in usual if p in naming.contents] or [p for p in usual if p in naming.names]
    numbers = [p for p in usual if evidence.usage[p].kind == "number"]
    plain = [p for p in numbers if set(evidence.words(p)[-1:]) & {"value", "amount"}]
    is_leaf = share(evidence.index.links.count(node) <= 3 for node in objects) >= 0.8
    return plain if len(plain) == len(numbers) == 1 and is_leaf and len(usual) <= 3 else []


def _reified(evidence: Evidence) -> Iterator[Relation]:
    index = evidence.index
    for reification in REIFICATIONS:
        subject, key = index.find(reification.subject), index.find(reification.property)
        objects = [
            p for iri in reification.objects if (p := index.find(iri)) in evidence.usage and p is not None
        ]
        if subject is None or key is None or not objects:
            continue
        first = backwards(subject) if reification.points_back else forwards(subject)
        for named in np.unique(statements_of(index, key)[:, 1]).tolist():
            if named >= 0 and not index.nodes[named].startswith("_:"):
                path = first, forwards(key)._replace(target=named), forwards(*objects)
                yield Relation(named, path, objects[0], "link")


def _by_role(evidence: Evidence, links: Links) -> Iterator[Relation]:
    """A contribution with the role `author` is a link called `author`, to whoever has that role."""
    index = evidence.index
    for link, usage in evidence.links.items():
        if (
            evidence.words(link)[-1:] != ["role"]
            or not usage.subject_classes.keys() & links.connectors.keys()
        ):
            continue
        counts = Counter(
            code for node in usage.subjects for code in {row[1] for row in index.links.rows(node, 20)}
        )
        ends = [
            code
            for code, count in counts.most_common()
            if code != 2 * link and 2 * count >= len(usage.subjects)
        ]
        holders = [c for c in ends if not {*evidence.words(predicate_of(c))}.isdisjoint(GRAMMAR.asks["who"])]
        if holders and (others := [code for code in ends if code != holders[0]]):
            for role in np.unique(statements_of(index, link)[:, 1]).tolist():
                path = Step((turned(others[0]),)), forwards(link)._replace(target=role), Step((holders[0],))
                yield from [Relation(role, path, predicate_of(holders[0]), "link")] * (role >= 0)
