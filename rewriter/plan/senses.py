"""The relations that a word implies without naming them: `longest` a length, `where` a place."""

import math
from collections.abc import Iterable, Iterator

from xreconrank.rewriter.language.dictionary import DERIVED, bases, headword, related
from xreconrank.rewriter.language.grammar import GRAMMAR, Measure
from xreconrank.rewriter.match.matches import ATTRIBUTE, NO_GRAPH, MatchRow
from xreconrank.rewriter.parse.operators import Superlative
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.phrases import Selector, Sense
from xreconrank.rewriter.plan.sets import Attribute, Extreme, Named, Set
from xreconrank.rewriter.profile.lexicon import Kind, Lexicon, Name
from xreconrank.rewriter.profile.model import Profile
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.paths import backwards, forwards, predicates_in
from xreconrank.rewriter.profile.relations import Relation
from xreconrank.store.index.vocabulary import XSD

# Each later word in a list of the grammar is this much less likely.
_LATER = 0.04
_ANY_DATE = "*date"


class Senses:
    """It holds no snapshot, so one serves all requests on a profile."""

    def __init__(self, names: Names) -> None:
        self._profile, self._lexicon = names.profile, Lexicon.of(names)
        self._true = names.index.literals.find(f'"true"^^<{XSD}boolean>')
        self._known: dict[str, tuple[Sense, ...]] = {}
        fits = [fit for word in GRAMMAR.asks["who"] for fit in self._lexicon.named([word]) if not fit.lacking]
        self.people = list(dict.fromkeys(f.name.element for f in fits if isinstance(f.name.element, Kind)))
        self.inwards = _inwards(self._profile)

    @classmethod
    def of(cls, names: Names) -> "Senses":
        return names.profile.derived(cls, lambda: cls(names))

    def prior(self, element: Relation | Kind) -> float:
        """A little for being seldom used, and more for being bookkeeping or a statement's long form."""
        profile = self._profile
        if isinstance(element, Kind):
            return (
                0.05 * self.is_category(element)
                + 0.1 * (element.node in profile.links.connectors)
                + 0.3 * (element.node in profile.classes.ontology)
            )
        usage = profile.usage[element.last]
        cost = 0.02 / math.log2(usage.statements + 2) + 0.05 * (element.predicate in profile.statement_values)
        cost += 0.01 * (len(element.path) > 1)
        is_naming = element.predicate in profile.naming.names or element.predicate in profile.classes.typing
        return cost + 0.3 * (element.predicate in profile.links.bookkeeping) + 0.1 * is_naming

    def is_resource(self, kind: Kind) -> bool:
        """Whether its members are linked to it, as they are to a category, rather than typed by it."""
        return predicates_in(kind.path) != {self._profile.type_id}

    def is_category(self, kind: Kind) -> bool:
        return not predicates_in(kind.path) <= self._profile.classes.typing.keys()

    def repeats(self, relation: Relation, kind: Kind) -> bool:
        """Whether a link is named after the class that it leads to, as `country` is, and so says no more."""
        return self.leads_to(relation, kind) and not self._profile.usage[relation.last].chained

    def leads_to(self, relation: Relation, kind: Kind) -> bool:
        return self._profile.usage[relation.last].object_classes.get(kind.node, 0) >= 0.9

    def true(self, relation: Relation) -> Named | None:
        """The value of a boolean attribute that says that it holds."""
        if self._true is None:
            return None
        return Named((~self._true,), (MatchRow(0, relation.last, self._true, NO_GRAPH, ATTRIBUTE, 0, 0),), "")

    def is_measure(self, relation: Relation) -> bool:
        return relation.kind in ("number", "date")

    def is_date(self, relation: Relation) -> bool:
        """Dates, and years held as numbers, and links to a time span."""
        words = self._profile.words
        classes = self._profile.usage[relation.last].object_classes
        said = {word for node in (relation.predicate, *classes) for word in words.get(node, ())}
        if relation.kind == "number":
            return not said.isdisjoint(("year", "date"))
        return relation.kind == "date" or (
            relation.kind != "boolean" and not said.isdisjoint(GRAMMAR.asks["when"])
        )

    def is_place(self, predicate: int) -> bool:
        said = self._profile.words.get(predicate, [])
        return any(not related(word).keys().isdisjoint(GRAMMAR.asks["where"][:5]) for word in said)

    def of_adjective(self, adjective: str) -> tuple[Sense, ...]:
        """The attributes that an adjective may measure."""
        if adjective not in self._known:
            measures = GRAMMAR.adjectives.get(adjective) or [
                Measure(w, True) for w in headword(adjective).derivations
            ]
            found = [
                sense._replace(cost=sense.cost + _LATER * number, rises=measure.rises)
                for number, measure in enumerate(measures)
                for sense in (self._dates() if measure.word == _ANY_DATE else self._called(measure.word))
                if self.is_measure(sense.relation)
                and (measure.rises == measures[0].rises or self.is_date(sense.relation))
            ]
            # `highest` means the `highest elevation` before the `lowest elevation`.
            found = [
                s._replace(cost=s.cost - 0.05 * any(adjective in bases(w) for w in s.name.words))
                for s in found
            ]
            self._known[adjective] = _cheapest(found)
        return self._known[adjective]

    def asked_by(self, word: str) -> tuple[Sense, ...]:
        """The relations that answer `where` or `when`."""
        if word not in self._known:
            places = [
                sense._replace(cost=sense.cost + _LATER * number / 2)
                for number, place in enumerate(GRAMMAR.asks["where"])
                for sense in self._called(place)
                if sense.relation.kind in ("link", "text")
            ]
            self._known[word] = _cheapest(places if word == "where" else self._dates())
        return self._known[word]

    def name_of(self, relation: Relation) -> Name:
        words = tuple(self._profile.words.get(relation.predicate, ()))
        return Name(relation, words, words, 0.0)

    def sibling_measures(self, relation: Relation) -> list[Relation]:
        """The measures whose names begin as this one's does: `highest elevation` for `highest point`."""
        first = self._profile.words.get(relation.predicate, [""])[:1]
        return [
            other
            for other in self._profile.relations
            if self.is_measure(other)
            and other != relation
            and self._profile.words[other.predicate][:1] == first
        ]

    def selectors_in(self, sense: Sense, typed: str) -> Iterator[Selector]:
        """A property whose name begins with a superlative also picks the thing in which it is greatest."""
        adjective = next((base for base in bases(typed) if base in GRAMMAR.adjectives), None)
        if (
            adjective
            and typed.endswith("est")
            and sense.name.content[0] == typed
            and len(sense.name.content) > 1
        ):
            measures = (
                [sense.relation] if self.is_measure(sense.relation) else self.sibling_measures(sense.relation)
            )
            if measures:
                yield Selector(Superlative(adjective, True), (Sense(0.0, measures[0], sense.name),))

    def extreme_of(self, owners: Set, sense: Sense) -> Extreme | None:
        """The `highest point` of many states is that of the one in which it is highest."""
        for operator, (measure, *_), *_ in self.selectors_in(sense, "".join(sense.name.content[:1])):
            rises = GRAMMAR.adjectives[operator.adjective or ""][0].rises
            return Extreme(owners, Attribute(measure.relation.path, measure.relation), rises)
        return None

    def _called(self, word: str) -> list[Sense]:
        return [
            Sense(
                fit.distance + fit.lacking + fit.name.cost + self.prior(fit.name.element),
                fit.name.element,
                fit.name,
            )
            for fit in self._lexicon.named([word])
            if isinstance(fit.name.element, Relation) and fit.distance <= DERIVED
        ]

    def _dates(self) -> list[Sense]:
        """When a record was made or changed is the least likely to be asked."""
        found = []
        for relation in filter(self.is_date, self._profile.relations):
            name = self.name_of(relation)
            is_clerical = not GRAMMAR.schema["clerical"].isdisjoint(name.words)
            found.append(Sense(self.prior(relation) + costs.RESTATED * is_clerical, relation, name))
        return found


def _inwards(profile: Profile) -> tuple[int, ...]:
    """The codes of the links that lead from a place or a whole to what lies in it."""
    codes: list[int] = []
    for link, usage in profile.usage.items():
        name = " ".join(word for word in profile.words[link] if word not in ("has", "is"))
        if usage.kind == "link" and name in GRAMMAR.schema["inside"]:
            codes += backwards(link).codes
        elif usage.kind == "link" and name in GRAMMAR.schema["around"]:
            codes += forwards(link).codes
    return tuple(sorted(codes))


def _cheapest(senses: Iterable[Sense]) -> tuple[Sense, ...]:
    found: dict[Relation, Sense] = {}
    for sense in sorted(senses, key=lambda sense: sense.cost):
        found.setdefault(sense.relation, sense)
    return tuple(found.values())
