"""A reading in one plain line: `the River that flows through Spain with the greatest length`."""

from xreconrank.rewriter.language.dictionary import bases, headword, is_participle, parts_of_speech
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.match.matches import LITERAL
from xreconrank.rewriter.parse.operators import Quantity
from xreconrank.rewriter.plan.sets import (
    Attribute,
    Benchmark,
    Both,
    Compare,
    Either,
    Except,
    Extreme,
    Follow,
    InLanguage,
    Measure,
    Members,
    Named,
    Question,
    Set,
    has_only,
)
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.paths import Path, is_backward, predicate_of, reverse

_COMPARED = {">": "over", ">=": "at least", "<": "under", "<=": "at most", "=": "exactly", "!=": "other than"}
_DATES = {">": "after", ">=": "from", "<": "before", "<=": "until", "=": "in", "!=": "not in"}
FUNCTIONS = {"SUM": "total", "AVG": "average", "MAX": "greatest", "MIN": "least"}
_PREPOSITIONS = GRAMMAR.words["prepositions"]


def reading(question: Question, names: Names) -> str:
    words = _Words(names)
    line = words.things(question.source)
    if question.function == "ASK":
        return f"whether there is {line.replace('the ', 'any ', 1) if line.startswith('the ') else line}"
    if question.measure is not None:
        line = f"the {FUNCTIONS[question.function or '']} {words.measure(question.measure)} of {line}"
    elif question.function == "COUNT":
        line = f"the number of {line.removeprefix('the ')}"
    if question.grouping is not None:
        line += f", for each {words.things(question.grouping.groups).removeprefix('the ')}"
    return " ".join(line.split())


def connection(terms: list[str]) -> str:
    """The reading of a request that only names things."""
    *others, last = [f"“{term}”" for term in terms] or [""]
    return f"how {', '.join(others)} and {last} are connected" if others else last and f"what matches {last}"


class _Words:
    def __init__(self, names: Names) -> None:
        self._names = names

    def things(self, of: Set) -> str:
        """A noun phrase."""
        match of:
            case Named():
                return self._named(of)
            case Members(kind):
                return f"the {self._names.element(kind.node).label}"
            case Follow(source, path):
                return self._reached(source, path)
            case Either(source, other):
                return f"{self.things(source)} or {self.things(other)}"
            case Both(source, other) | Except(source, other):
                if isinstance(of, Both) and self._says_class(other, source):
                    return self.things(other)
                joint = " and " if isinstance(source, Both | Except | Compare) else " "
                return f"{self.things(source)}{joint}{self._clause(other, isinstance(of, Except))}"
            case InLanguage(source, language):
                return f"{self.things(source)}, in {language}"
        chosen = "anything" if has_only(of.source, of.measure) else self.things(of.source)
        return f"{chosen}{' and ' if isinstance(of.source, Compare) else ' '}{self._selection(of)}"

    def measure(self, measure: Measure) -> str:
        if isinstance(measure, Attribute):
            return _as_noun(self._names.element(measure.relation.predicate).label)
        if measure.of is not None:
            return f"{FUNCTIONS[measure.function]} {self.measure(measure.of)}"
        among = self.things(measure.among).removeprefix("the ") if measure.among else "things"
        return f"number of {among} {self._linked(measure.path, 'it', is_negated=False)}"

    def _says_class(self, linked: Set, members: Set) -> bool:
        """`the genre of Brazil` needs no `the Genre that is`."""
        are_fitting = isinstance(linked, Follow) and isinstance(members, Members)
        return are_fitting and self.things(linked).lower().startswith(f"{self.things(members).lower()} of ")

    def _named(self, named: Named) -> str:
        names = self._names
        asked = {row.resource: names.asked_name(*row[:3]) for row in named.rows[:20] if row.kind == LITERAL}
        labels = dict.fromkeys(
            f"“{names.value(~e).text}”" if e < 0 else asked.get(e) or names.label(e)
            for e in named.elements[:20]
        )
        return " or ".join(labels) if len(labels) <= 3 else f"what is called “{named.words}”"

    def _reached(self, source: Set | None, path: Path) -> str:
        label, is_forward = self._link(path)
        if not is_forward:
            return f"anything {self._clause(Follow(source, path), False)}"
        if doer := _doer(label):
            label = doer
        elif is_predicative(label):
            return f"what {self.things(source) if source else 'anything'} {_as_verb(label)}"
        return f"the {_as_noun(label)}" + (f" of {self.things(source)}" if source else "")

    def _clause(self, of: Set, is_negated: bool) -> str:
        """What follows a noun and narrows it."""
        if isinstance(of, Follow):
            other = self.things(of.source) if of.source else None
            return self._linked(of.path, other, is_negated=is_negated)
        if isinstance(of, Except) and not is_negated:
            return f"{self._clause(of.source, False)}, {self._clause(of.other, True)}"
        return f"other than {self.things(of)}" if is_negated else f"that is {self.things(of)}"

    def _linked(self, path: Path, start: str | None, *, is_negated: bool) -> str:
        """That a path leads to the noun from `start`, or from anything."""
        if len(path) > 1 and path[-1].repeated and start:
            return f"{self._linked(path[:-1], start, is_negated=is_negated)}, directly or not"
        if len(path) > 1 and path[0].repeated and start:
            return self._linked(path[1:], f"{start} or a part of it", is_negated=is_negated)
        label, is_forward = self._link(path)
        no, other = "not " * is_negated, start or "anything"
        if not is_predicative(label):
            noun = _as_noun(label)
            if is_forward:
                return f"that is {no}its {noun}" if start == "it" else f"that is {no}the {noun} of {other}"
            return (
                f"whose {noun} is {no}{other}" if start else f"with {'no' if is_negated else 'some'} {noun}"
            )
        verb = _as_verb(label)
        if is_forward:
            return f"{'other than what' if is_negated else 'that'} {other} {verb}"
        if verb.startswith("is "):
            return f"{no}{verb.removeprefix('is ')} {other}"
        return f"that {'never ' * is_negated}{verb} {other}"

    def _selection(self, of: Extreme | Compare) -> str:
        measure = self.measure(of.measure)
        is_date = isinstance(of.measure, Attribute) and of.measure.relation.kind == "date"
        if isinstance(of, Compare):
            compared = (_DATES if is_date else _COMPARED)[of.operator]
            return f"whose {measure} is {compared} {self._bound(of.bound)}"
        end = ("earliest", "latest")[of.greatest] if is_date else ("least", "greatest")[of.greatest]
        if of.wanted == 0:
            return f"in the order of {measure}, the {end} first"
        return f"with the {end} {measure}" + (f" (the first {of.wanted})" if of.wanted else "")

    def _bound(self, bound: Quantity | Benchmark) -> str:
        if isinstance(bound, Benchmark):
            is_one = isinstance(bound.source, Named) and len(bound.source.elements) == 1
            return (
                f"{'that' if is_one else 'the ' + FUNCTIONS[bound.function]} of {self.things(bound.source)}"
            )
        return bound.day or (f"{bound.number:.0f}" if bound.may_be_date else f"{bound.number:,.15g}")

    def _link(self, path: Path) -> tuple[str, bool]:
        """What a path is called, and whether it leads from the subject to the object."""
        names, profile = self._names, self._names.profile
        for relation in profile.relations if len(path) > 1 else ():
            if relation.path in (path, reverse(path)):
                return names.element(relation.predicate).label.lower(), relation.path == path
        codes = [step.codes[0] for step in path if step.target is None]
        labels = [names.element(predicate_of(code)).label for code in codes]
        labels = [label[:1].lower() + label[1:] if label[1:2].islower() else label for label in labels]
        if len(codes) == 1 or len({*map(is_backward, codes)}) == 1:
            return " / ".join(labels[:: -1 if is_backward(codes[0]) else 1]), not is_backward(codes[0])
        # The path turns at each node between, so those say what it is.
        ends = [profile.usage[predicate_of(c)] for c in codes[:-1]]
        classes = [
            u.subject_classes if is_backward(c) else u.object_classes
            for u, c in zip(ends, codes, strict=False)
        ]
        nexts = [profile.usage[predicate_of(c)] for c in codes[1:]]
        onward = [
            u.object_classes if is_backward(c) else u.subject_classes
            for u, c in zip(nexts, codes[1:], strict=True)
        ]
        shared = [
            max(a.keys() & b.keys(), key=lambda k: a[k] * b[k], default=None)
            for a, b in zip(classes, onward, strict=True)
        ]
        between = [
            label if kind is None else names.element(kind).label
            for kind, label in zip(shared, labels, strict=False)
        ]
        if profile.usage[predicate_of(codes[-1])].kind != "link":
            return labels[-1], True
        return f"linked through {' and '.join(between[::-1])} to", False


def is_predicative(label: str) -> bool:
    """Whether a label reads as a verb, as `borders` and `located in` do, and `capital` does not."""
    words = label.lower().split() or [""]
    if words[0] == "has":
        return False
    return (
        words[-1] in _PREPOSITIONS
        or words[0] in ("is", "was")
        or (len(words) == 1 and words[0].endswith("s") and parts_of_speech(words[0]).startswith("v"))
    )


def _doer(label: str) -> str | None:
    """`director` for `directed by`."""
    verb, _, rest = label.lower().partition(" ")
    nouns = (noun for base in bases(verb) for noun in headword(base).derivations)
    return next((noun for noun in nouns if noun.endswith(("er", "or"))), None) if rest == "by" else None


def _as_noun(label: str) -> str:
    """A label such as `opened` can stand as a noun only in quotes."""
    noun = label.removeprefix("has ")
    return f"“{noun}”" if noun.endswith("ed") and is_participle(noun) else noun


def _as_verb(label: str) -> str:
    first = label.lower().split()[0]
    is_finite = first in ("is", "was") or (
        first.endswith("s") and "v" in parts_of_speech(first) and not is_participle(first)
    )
    return label if is_finite else f"is {label}"
