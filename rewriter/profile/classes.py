"""How this data says what kind of thing something is."""

from collections import defaultdict

from xreconrank.rewriter.language.dictionary import is_ordinary
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.profile.evidence import PUBLISHED, Chosen, Evidence, share, statements_of
from xreconrank.rewriter.profile.naming import Naming
from xreconrank.rewriter.profile.vocabularies import REIFICATIONS
from xreconrank.store.index.analysis import words

_WORDS = GRAMMAR.schema


class Classes:
    """
    typing: the predicates that give a thing its class.
    categories: links to a kind that people ask for as they do for a class, such as `paintings`.
    hierarchy: the predicates from a class to a wider one. `broader` adds those between concepts.
    ontology: the classes of the ontology's own terms. `top` are those that say nothing.
    """

    def __init__(self, evidence: Evidence, naming: Naming) -> None:
        # An edition is an `instance of` a work, but no work has many.
        typing = {
            p: why
            for p, why in self._called(evidence, "typing").items()
            if why == PUBLISHED or _has_few_objects(evidence, p)
        }
        if evidence.type_id is not None and evidence.classes:
            typing[evidence.type_id] = PUBLISHED
        self.typing = evidence.settled("typing", typing)
        self.hierarchy = evidence.settled("hierarchy", self._called(evidence, "hierarchy"))
        others = (
            evidence.links.keys() - self.typing.keys() - self.hierarchy.keys() - naming.value_links.keys()
        )
        others -= evidence.listed("bookkeeping", others).keys()
        others -= {
            *evidence.statement_values.values(),
            *(evidence.index.find(iri) for r in REIFICATIONS for iri in r.objects),
        }
        found = {p: why for p in sorted(others) if (why := _why_category(evidence, naming, p))}
        self.categories = evidence.settled("categories", found)
        self.broader = [
            *self.hierarchy,
            *(p for p in evidence.links if _WORDS["broader"] & set(evidence.words(p)[-1:])),
        ]
        self.ontology = set(evidence.listed("ontology", evidence.classes))
        self.top = set(evidence.listed("top", evidence.classes))
        self.subclasses: defaultdict[int, set[int]] = defaultdict(set)
        self.superclasses: defaultdict[int, set[int]] = defaultdict(set)
        for predicate in self.hierarchy:
            for lower, upper, _ in statements_of(evidence.index, predicate).tolist():
                if upper >= 0:
                    self.subclasses[upper].add(lower)
                    self.superclasses[lower].add(upper)

    def with_subclasses(self, *kinds: int) -> set[int]:
        return _closure(kinds, self.subclasses)

    def with_superclasses(self, *kinds: int) -> set[int]:
        return _closure(kinds, self.superclasses)

    @staticmethod
    def _called(evidence: Evidence, part: str) -> Chosen:
        direct = evidence.links.keys() - {p for pair in evidence.statement_values.items() for p in pair}
        called = {
            p: "its name says so" for p in sorted(direct) if " ".join(evidence.words(p)) in _WORDS[part]
        }
        return called | evidence.listed(part, evidence.links)


def _has_few_objects(evidence: Evidence, link: int) -> bool:
    return evidence.usage[link].statements < 20 or evidence.usage[link].distinct < 0.7


def _why_category(evidence: Evidence, naming: Naming, link: int) -> str | None:
    index, usage = evidence.index, evidence.usage[link]
    if evidence.listed("category", [link]):
        return PUBLISHED
    if (
        _WORDS["category"] & set(evidence.words(link)[-1:])
        and len(evidence.words(link)) < 4
        and not usage.chained
    ):
        return "its name says so"
    if usage.statements < 10 or usage.distinct > 0.3 or usage.chained:
        return None
    if any(_WORDS["category"] & set(evidence.words(kind)[-1:]) for kind in usage.object_classes):
        return "the class of its objects says so"
    targets = set(usage.objects)
    if len(targets) > 1 and share(index.values.count(o) <= 3 for o in targets) >= 0.8:
        names = [
            [index.value(v).text for p, v, _ in index.values.rows(o, 3) if p in naming.names] for o in targets
        ]
        if share(texts and all(map(is_ordinary, words(texts[0]))) for texts in names) >= 0.8:
            return "it sorts many things under a few ordinary words"
    return None


def _closure(start: tuple[int, ...], neighbours: dict[int, set[int]]) -> set[int]:
    found, pending = set(start), list(start)
    while pending:
        further = neighbours.get(pending.pop(), set()) - found
        found |= further
        pending += further
    return found
