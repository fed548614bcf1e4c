"""What the rules of a reading ask of the data: whether a relation fits a set, and where it leads."""

from collections.abc import Iterator

from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.bridges import Bridge, Bridges
from xreconrank.rewriter.plan.evaluator import Evaluator, common
from xreconrank.rewriter.plan.phrases import CLASS, VERB, Phrase, Things
from xreconrank.rewriter.plan.senses import Senses
from xreconrank.rewriter.plan.sets import Both, Except, Follow, Members, Set
from xreconrank.rewriter.plan.walker import MOST_MOVES
from xreconrank.rewriter.profile.model import is_connector
from xreconrank.rewriter.profile.paths import Path, Step, is_backward, predicate_of, reverse, turned
from xreconrank.rewriter.profile.relations import Relation
from xreconrank.rewriter.profile.survey import spaced
from xreconrank.store.index.arrays import Ints

_TYPED, _SAMPLED = 6, 60
# A thing is expected to have a link if this share of its class has.
_USUAL, _NEARLY_ONE = 0.2, 1.02


class Context:
    """One question on one snapshot."""

    def __init__(self, sentence: Sentence, evaluator: Evaluator) -> None:
        self.sentence, self.evaluator, self.names = sentence, evaluator, evaluator.names
        self.profile, self.senses, self.bridges = (
            self.names.profile,
            Senses.of(self.names),
            Bridges(evaluator),
        )
        self.empty_cost = 0.1 if sentence.is_yes_or_no else costs.EMPTY
        self._codes: dict[Set, set[int]] = {}
        self._classes: dict[Set, frozenset[int]] = {}

    def elements(self, things: Things) -> Ints:
        return self.evaluator.elements(things.set)

    def is_empty(self, things: Things) -> bool:
        return not len(self.elements(things))

    def are_values(self, things: Things) -> bool:
        elements = self.elements(things)
        return (
            bool(elements[-1] < 0)
            if len(elements)
            else bool(things.relation and things.relation.kind != "link")
        )

    def are_connectors(self, things: Things) -> bool:
        sample = spaced(self.elements(things), 3).tolist()
        return bool(sample) and all(node >= 0 and is_connector(self.names.role(node)) for node in sample)

    def overlap(self, first: Set, second: Set) -> bool:
        return bool(len(common(self.evaluator.elements(first), self.evaluator.elements(second))))

    def classes(self, things: Things) -> frozenset[int]:
        """The classes of a sample of the elements."""
        if self.is_empty(things):
            return things.classes
        if things.set not in self._classes:
            sample = [node for node in spaced(self.elements(things), _TYPED).tolist() if node >= 0]
            found = {kind for node in sample for kind in self.names.classes(node)}
            self._classes[things.set] = frozenset(found - self.profile.classes.top)
        return self._classes[things.set]

    def has(self, things: Things, path: Path) -> bool:
        """Whether the path leads anywhere from the set."""
        elements = self.elements(things)
        if len(elements) > _SAMPLED:
            return self.overlap(things.set, Follow(None, reverse(path)))
        if things.set not in self._codes:
            self._codes[things.set] = self.evaluator.walker.codes(elements, MOST_MOVES)
        is_typing = predicate_of(path[0].codes[0]) == self.profile.type_id
        if self._codes[things.set].isdisjoint(path[0].codes) and not is_typing:
            return False
        return bool(len(self.evaluator.elements(Follow(things.set, path))))

    def expects(self, classes: frozenset[int], path: Path) -> bool:
        """Whether things of these classes usually have the path, so that having none is an answer."""
        code = path[0].codes[0]
        if not classes or len(path) > 1 or (usage := self.profile.usage.get(predicate_of(code))) is None:
            return False
        ends = usage.object_classes if is_backward(code) else usage.subject_classes
        holders = usage.statements * (usage.distinct if is_backward(code) else 1 / usage.per_subject)
        return any(
            holders * ends[kind] >= _USUAL * self.names.index.members.count(kind)
            for kind in classes & ends.keys()
        )

    def classes_after(self, path: Path) -> frozenset[int]:
        code = path[-1].codes[0]
        if (usage := self.profile.usage.get(predicate_of(code))) is None:
            return frozenset()
        return frozenset(usage.subject_classes if is_backward(code) else usage.object_classes)

    def expected_links(self, source: Things, target: Things) -> Iterator[Bridge]:
        """The link that usually joins things of their classes, although it joins none of these."""
        starts, ends = self.classes(source), self.classes(target)
        found = [
            (-self.profile.usage[relation.last].statements, path)
            for relation in self.profile.relations
            if starts
            and ends
            and relation.kind == "link"
            and relation.predicate not in self.profile.links.bookkeeping
            for path in (relation.path, reverse(relation.path))
            if ends & self.classes_after(path) and starts & self.classes_after(reverse(path))
            if self.expects(starts, path) or self.expects(ends, reverse(path))
        ]
        for _, path in sorted(found, key=lambda pair: pair[0])[:1]:
            yield Bridge(costs.LINK, path)

    def reach(self, things: Things, path: Path, *, far: bool) -> Iterator[Bridge]:
        """How to get from the set to things from which the path leads on."""
        if not self.is_empty(things):
            for bridge in self.bridges.between(things.set, Follow(None, reverse(path)), far=far):
                # Going out and straight back says nothing.
                is_back = bridge.path == reverse(path)[-1:] and things.anchor is None
                if not is_back and not self._leads_astray(bridge.path):
                    yield Bridge(self.unsaid_cost(things, bridge), bridge.path)

    def _leads_astray(self, path: Path) -> bool:
        """Whether a path leads to a peer, whose properties are not the thing's own.

        For example, Chile's capital must not be found through a neighbouring country.
        """
        for code in (step.codes[0] for step in path):
            link, inwards = predicate_of(code), self.senses.inwards
            if link in self.profile.links.bookkeeping or link in self.profile.classes.typing:
                return True
            if (
                self.profile.usage[link].chained > _USUAL
                and code not in inwards
                and turned(code) not in inwards
            ):
                return True
        return False

    def through_parts(self, whole: Things, target: Set) -> Iterator[Bridge]:
        """Paths into the target by way of what lies in `whole`: hotels in a town that is a part of Bali."""
        codes = self.senses.inwards
        if not codes or self.is_empty(whole) or not self.has(whole, (Step(codes),)):
            return
        parts = Follow(whole.set, (Step(codes), Step(codes, repeated=True)))
        for _, last in self.bridges.between(parts, target, far=False)[:1]:
            # A query with one link to repeat is easier to read, if it finds as much.
            paths = [(Step(some, repeated=True), *last) for some in (*((code,) for code in codes), codes)]
            sizes = [len(self.evaluator.elements(Both(target, Follow(whole.set, path)))) for path in paths]
            is_more = sizes[-1] > len(self.evaluator.elements(Both(target, Follow(whole.set, last))))
            if is_more and all(map(self.leads_inwards, last)):
                yield Bridge(costs.LINK + costs.INSIDE, paths[sizes.index(sizes[-1])])

    def through_members(self, whole: Things, target: Set) -> Iterator[Bridge]:
        """Paths of several links, along which each thing of the target belongs to one thing only."""
        for _, path in self.bridges.between(whole.set, target, far=True):
            if len(path) > 1 and all(map(self.leads_inwards, path)):
                yield Bridge(costs.LINK + costs.INSIDE * len(path), path)

    def past_one(self, whole: Things, target: Set, direct: list[Bridge]) -> Bridge | None:
        """A country's one link to a city is to its capital, but its cities are those of its provinces."""
        if not direct or any(self._has_peers(bridge.path) for bridge in direct):
            return None
        rest = Except(target, Follow(whole.set, direct[0].path))
        return next(
            (Bridge(direct[0].cost - 0.01, path) for _, path in self.through_members(whole, rest)), None
        )

    def leads_inwards(self, step: Step) -> bool:
        """Whether it leads from one thing to the many that belong to it."""
        code = step.codes[0]
        usage = self.profile.usage.get(predicate_of(code))
        is_single = usage is not None and usage.per_subject <= _NEARLY_ONE
        return code in self.senses.inwards or (is_backward(code) and is_single)

    def unsaid_cost(self, things: Things, bridge: Bridge) -> float:
        if things.trail and bridge.path == reverse(things.trail[-1]):
            return min(bridge.cost, costs.RETURNING_LINK)
        # The link that led onto a connector was only half a link, so this one completes it.
        return bridge.cost - (costs.LINK - 2 * costs.CONNECTOR) * (
            bridge.cost >= costs.LINK and self.are_connectors(things)
        )

    def follow(self, things: Things, path: Path, relation: Relation | None = None) -> Things:
        """The things at the end of a path. A path that turns back leads to others than the named thing."""
        reached: Set = Follow(things.set, path)
        trail = (*things.trail, path)
        if (
            things.anchor
            and _turns_back(trail)
            and self._has_peers(path)
            and self.overlap(reached, things.anchor)
        ):
            reached = Except(reached, things.anchor)
        classes = frozenset() if len(self.evaluator.elements(reached)) else self.classes_after(path)
        return Things(reached, VERB, 0, classes, things.quantifier, None, things.anchor, trail, relation)

    def _has_peers(self, path: Path) -> bool:
        """Whether the last link can lead to several things. The state of a city in Ohio can only be Ohio."""
        code, *others = path[-1].codes
        usage = self.profile.usage.get(predicate_of(code))
        return (
            bool(others)
            or len(path) > 1
            or is_backward(code)
            or usage is None
            or usage.per_subject > _NEARLY_ONE
        )

    def unnarrowed_cost(self, phrase: Phrase) -> float:
        """In `states that border states that …`, the second noun is narrowed before it is linked."""
        things, sentence = phrase.meaning, self.sentence
        if (
            not isinstance(things, Things)
            or things.quantifier
            or len(phrase.mentions) > 1
            or things.said != CLASS
        ):
            return 0.0
        is_last = all(
            sentence.only_frames(at) or sentence.is_function_word(at)
            for at in range(phrase.end, len(sentence))
        )
        return 0.0 if is_last else costs.UNNARROWED

    def people(self) -> Iterator[Members]:
        return map(Members, self.senses.people)

    def number_of(self, things: Things) -> int:
        return len(self.elements(things))


def _turns_back(trail: tuple[Path, ...]) -> bool:
    steps = [step for path in trail for step in path]
    return any(
        turned(code) in earlier.codes
        for earlier in steps[:-1]
        for code in steps[-1].codes
        if turned(code) not in steps[-1].codes
    )
