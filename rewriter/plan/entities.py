"""The resources and values that a question names."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import dropwhile

from xreconrank.rewriter.language.dictionary import other_names, singular
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.match.costs import CASE, NEAR, NOT_A_NAME, PART, SPELLING, STEM, UNIT
from xreconrank.rewriter.match.finder import Finder
from xreconrank.rewriter.match.matches import LOCAL_NAME, Matches, MatchRow, listed
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.phrases import CLASS, NAME, VALUE, Mention, Things
from xreconrank.rewriter.plan.sets import Follow, Named
from xreconrank.rewriter.profile.lexicon import Lexicon
from xreconrank.rewriter.profile.model import ONTOLOGY
from xreconrank.rewriter.profile.paths import backwards
from xreconrank.store.index.analysis import words

LONGEST_NAME, _LONGEST_PARTIAL_NAME = 16, 4
_MOST_ROWS, _MOST_NAMESAKES, _MOST_GROUPS = 400, 50, 4
_QUALIFIER, _ARTICLES = re.compile(r" \(|, "), GRAMMAR.words["articles"]


class Entities:
    def __init__(self, sentence: Sentence, finder: Finder) -> None:
        self._sentence, self._finder, self._names = sentence, finder, finder.scope.names
        self._lexicon = Lexicon.of(self._names)
        self._whole = list(self._whole_spans())
        self._matches: dict[Span, Matches] = {}
        self.has_other_names = any(
            span.text != sentence.span(a, b).text for a, b, spans in self._whole for span in spans[:1]
        )
        self.is_name = self._words_in_names()

    def confirm(self) -> bool:
        """Look the names up, and say whether `is_name` stands. The text index also holds deleted texts."""
        self._matches = {span: self._finder.whole(span) for _, _, spans in self._whole for span in spans}
        self._whole = [entry for entry in self._whole if any(map(self._is_confirmed, entry[2]))]
        before, self.is_name = self.is_name, self._words_in_names()
        return before == self.is_name

    def _is_confirmed(self, span: Span) -> bool:
        return bool(len(self._matches[span].rows)) or self._lexicon.is_class_name(span.parts)

    def _has_whole(self, parts: tuple[str, ...]) -> bool:
        return self._lexicon.is_class_name(parts) or self._finder.has_whole(parts)

    def _words_in_names(self) -> list[bool]:
        sentence = self._sentence
        found = [False] * len(sentence)
        for start, end, _ in self._whole:
            content = [at for at in range(start, end) if not sentence.is_function_word(at)]
            if (
                (len(content) <= 1 and sentence.key(start) != "the")
                or any(map(sentence.is_namelike, range(start, end)))
                or not sentence.is_sentence
            ):
                found[start:end] = [True] * (end - start)
        return found

    def mentions(self, is_known: list[bool]) -> list[Mention]:
        """`is_known` says which words the grammar or the schema has. Other names are looked for loosely."""
        sentence = self._sentence
        found: list[Mention] = []
        for start, end, spans in self._whole:
            for span in spans:
                is_typed = span.text == sentence.span(start, end).text
                named = self._mentions(start, end, self._matches[span])
                for mention in named:
                    found += [mention] if is_typed else self._by_another_name(mention)
        if not sentence.is_sentence and 1 < len(sentence) <= _LONGEST_PARTIAL_NAME and all(sentence.keys):
            found += self._mentions(0, len(sentence), self._finder.reordered(sentence.span(0, len(sentence))))
        is_found = [any(m.start <= at < m.end for m in found) for at in range(len(sentence))]
        is_stray = [
            not (is_known[at] or sentence.is_function_word(at) or sentence.is_framing(at))
            for at in range(len(sentence))
        ]
        wanted = [is_stray[at] and not is_found[at] for at in range(len(sentence))]
        covered = {(m.start, m.end) for m in found}
        for start in range(len(sentence)):
            for end in range(start + 1, min(start + _LONGEST_PARTIAL_NAME, len(sentence)) + 1):
                if not self._is_trimmed(start, end):
                    continue
                span = sentence.span(start, end)
                if any(wanted[start:end]) and self._may_be_partial(start, end):
                    found += self._mentions(start, end, self._finder.loosely(span))
                elif any(wanted[start:end]) or (any(is_stray[start:end]) and _is_new(start, end, covered)):
                    found += self._unqualified(start, end) if self._finder.is_phrase(span) else ()
        settled = {mention[:2] for mention in found if self._is_pinned(mention)}
        return [mention for mention in found if mention[:2] not in settled or self._is_pinned(mention)]

    def _is_pinned(self, mention: Mention) -> bool:
        """The words of a pinned resource have no other meaning, not even by another name."""
        anchor = mention.meaning.anchor if isinstance(mention.meaning, Things) else None
        return anchor is not None and any(
            node in anchor.elements for node in self._finder.scope.pinned.tolist()
        )

    def _unqualified(self, start: int, end: int) -> Iterator[Mention]:
        matches = self._finder.find(self._sentence.span(start, end))
        rows = matches.rows[:_MOST_NAMESAKES]
        rows = rows.compress([self._is_unqualified(start, end, row) for row in listed(rows)])
        return self._mentions(start, end, Matches(matches.text, rows))

    def _is_unqualified(self, start: int, end: int, row: MatchRow) -> bool:
        """Whether the words are a name but for what follows in brackets or after a comma: `Paris, Texas`."""
        if row.kind == LOCAL_NAME or row.reasons & (PART | NOT_A_NAME) != PART:
            return False
        name = _QUALIFIER.split(self._names.value(row.value).text, maxsplit=1)[0]
        return tuple(dropwhile(_ARTICLES.__contains__, words(name))) == self._sentence.span(start, end).parts

    def _by_another_name(self, mention: Mention) -> Iterator[Mention]:
        """The plural of a concept's name asks for the narrower concepts too."""
        things, last = mention.meaning, self._sentence.words[mention.end - 1].parts[-1]
        assert isinstance(things, Things)
        yield mention._replace(
            cost=mention.cost + 0.15, meaning=things._replace(is_plural=singular(last) != last)
        )
        broader = self._names.profile.classes.broader
        if broader and singular(last) != last and isinstance(things.set, Named):
            down = backwards(*broader)
            if any(row[1] in down.codes for node in things.set.elements for row in self._names.links(node)):
                kinds = Follow(things.set, (down, down._replace(repeated=True)))
                yield mention._replace(
                    cost=costs.NAME / 2 if self._sentence.is_sentence else mention.cost + 0.2,
                    meaning=Things(kinds, CLASS, things.heads, is_plural=True),
                )

    def _is_trimmed(self, start: int, end: int) -> bool:
        """Whether the words begin and end as a name may."""
        sentence = self._sentence
        if any(sentence.is_function_word(at) or sentence.is_framing(at) for at in (start, end - 1)):
            return False
        return end == start + 1 or not any(word.quoted for word in sentence.words[start:end])

    def _may_be_partial(self, start: int, end: int) -> bool:
        """In a sentence, ordinary words may be a part of some name only after a word such as `with`."""
        sentence = self._sentence
        is_object = sentence.word_before(start) in GRAMMAR.words["prepositions"] | GRAMMAR.words["naming"]
        return any(map(sentence.is_namelike, range(start, end))) or is_object or not sentence.is_sentence

    def _whole_spans(self) -> Iterator[tuple[int, int, list[Span]]]:
        """The words that are, as they stand or by another name, the whole of some literal."""
        sentence, has_whole = self._sentence, self._has_whole
        for start in range(len(sentence)):
            parts: tuple[str, ...] = ()
            for end in range(start + 1, min(start + LONGEST_NAME, len(sentence)) + 1):
                parts += sentence.words[end - 1].parts
                others = other_names(parts) if end < start + 5 else []
                is_numeric = any(part[0].isdigit() for part in parts[-3:]) and end < start + 4
                spans = []
                if (
                    has_whole(parts)
                    or (is_numeric and self._finder.is_value(sentence.span(start, end)))
                    or self._is_person(start, end)
                ):
                    spans.append(sentence.span(start, end))
                spans += [Span(" ".join(other), other) for other in others if has_whole(other)]
                if spans and self._may_be_name(start, end):
                    yield start, end, spans
                if sentence.words[end - 1].quoted or (end < len(sentence) and sentence.words[end].quoted):
                    break

    def _is_person(self, start: int, end: int) -> bool:
        sentence = self._sentence
        if not self._names.profile.naming.has_split_names or not start + 1 < end <= start + 4:
            return False
        is_trimmed = not sentence.is_function_word(start) and not sentence.is_function_word(end - 1)
        return is_trimmed and bool(len(self._finder.people(sentence.span(start, end))))

    def _may_be_name(self, start: int, end: int) -> bool:
        sentence = self._sentence
        if sentence.keys[start:end] == ["us"]:
            return sentence.key(start - 1) in ("the", "in", "of") or sentence.is_capitalised[start]
        return not all(sentence.is_function_word(at) or sentence.is_framing(at) for at in range(start, end))

    def _mentions(self, start: int, end: int, matches: Matches) -> Iterator[Mention]:
        rows, names = listed(matches.rows[:_MOST_ROWS]), self._names
        pinned = (
            [row for row in rows if row.resource in self._finder.scope.pinned]
            if len(self._finder.scope.pinned)
            else []
        )
        groups: defaultdict[object, list[MatchRow]] = defaultdict(list)
        for number, row in enumerate(pinned or rows):
            if row.cost > (pinned or rows)[0].cost + UNIT + 2:
                break
            if not row.reasons & NOT_A_NAME:
                is_plain = number < _MOST_NAMESAKES and self._is_unqualified(start, end, row)
                groups[row.kind, names.type_of(row.resource), row.reasons & PART, is_plain].append(row)
            elif not row.reasons & PART or names.profile.usage[row.predicate].length < 60:
                groups[row.predicate].append(row)
        typed = self._sentence.span(start, end).text
        links = {
            key: max(names.index.links.count(row.resource) for row in group[:20])
            for key, group in groups.items()
        }
        for key in sorted(
            groups, key=lambda key: (groups[key][0].cost, -links[key], names.iri(groups[key][0].resource))
        )[:_MOST_GROUPS]:
            first = groups[key][0]
            # Namesakes may differ in case or language. `The Wolfman` is not a namesake of `The Wolf Man`.
            close = (row for row in groups[key] if row.cost <= first.cost + 2)
            group = tuple(row for row in close if row.reasons & SPELLING <= first.reasons & SPELLING)
            cost = self._cost(start, end, first) + min(
                0.03 * math.log2((max(links.values()) + 1) / (links[key] + 1)), 0.15
            )
            if things := self._things(group, typed, start):
                yield Mention(start, end, cost, things, matches.note, matches.searched)

    def _things(self, rows: tuple[MatchRow, ...], typed: str, start: int) -> Things | None:
        first = rows[0]
        if first.reasons & NOT_A_NAME:
            text = self._names.text_of(first.resource, first.predicate, first.value)
            path = tuple(backwards(predicate) for predicate in text.predicates[::-1])
            values = Named(tuple(sorted({~row.value for row in rows})), rows, typed)
            return Things(Follow(values, path), VALUE, trail=(path,))
        named = Named(tuple(sorted({row.resource for row in rows})), rows, typed)
        return (
            Things(named, NAME, 1 << start, anchor=named) if len(named.elements) <= _MOST_NAMESAKES else None
        )

    def _cost(self, start: int, end: int, row: MatchRow) -> float:
        sentence = self._sentence
        cost = (
            costs.NAME + 0.05 * bool(row.reasons & (CASE | SPELLING)) + 0.05 * bool(row.reasons & NOT_A_NAME)
        )
        if row.reasons & PART:
            cost += costs.UNQUALIFIED_NAME if self._is_unqualified(start, end, row) else costs.PARTIAL_NAME
        cost += costs.NEAR_NAME * bool(row.reasons & NEAR)
        cost += 0.1 * bool(row.reasons & STEM) + 0.02 * (row.kind == LOCAL_NAME)
        cost += costs.LINK * (self._names.role(row.resource) == ONTOLOGY)
        # Values such as a status or a type are usually ordinary words, so those cost nothing extra.
        is_option = (
            row.reasons & (NOT_A_NAME | PART) == NOT_A_NAME
            and self._names.profile.usage[row.predicate].distinct < 0.35
        )
        is_worded = sentence.is_sentence or (end == start + 1 and sentence.is_verb_phrase(start))
        if is_worded and not is_option and not any(map(sentence.is_namelike, range(start, end))):
            is_alias = tuple(sentence.keys[start:end]) in GRAMMAR.aliases
            is_long = sum(not sentence.is_function_word(at) for at in range(start, end)) > 1
            cost += costs.LINK * (bool(row.reasons & CASE) and any(sentence.is_capitalised))
            cost += 0 if is_alias else (costs.ORDINARY_NAME - costs.NAME) / (1 + is_long)
            cost += 0.3 * (sentence.is_function_word(start) and not is_long and not is_alias)
        return cost


def _is_new(start: int, end: int, names: set[tuple[int, int]]) -> bool:
    """Whether the words are several, cut no name in two, and are no whole name themselves."""
    inside = [(first, last) for first, last in names if first < end and start < last]
    is_clean = all(start <= first and last <= end for first, last in inside)
    return end > start + 1 and is_clean and (start, end) not in names
