"""The words around a request that only present it: `Hi, could you look up … for me? Thanks!`"""

from collections.abc import Callable, Sequence
from itertools import pairwise, takewhile

from xreconrank.rewriter.language.dictionary import singular
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.parse.sentence import Sentence

_WORDS, _FRAME = GRAMMAR.words, GRAMMAR.frame
_LONGEST_ASIDE, _LONGEST_LEAD_IN, _LONGEST_NAME = 8, 10, 8
Test = Callable[[Sequence[str]], bool]


def unframed(sentence: Sentence, is_name: Test, is_in_schema: Test) -> tuple[Sentence, tuple[str, ...]]:
    """The request inside its frame, and the frame's words. No name is cut, and no word of the schema."""
    if not sentence.is_sentence:
        return sentence, ()
    frame = _Frame(sentence, is_name, is_in_schema)
    first, last = frame.without_asides()
    start = frame.after_lead_in(first, last)
    end = frame.before_closing(start, last) if start > first else last
    start, end = frame.around_names(start, end)
    if start == 0 and end == len(sentence):
        return sentence, ()
    words = sentence.words
    # A quoted word's place is inside its quotes.
    text = sentence.text[
        words[start].start - words[start].quoted : words[end - 1].end + words[end - 1].quoted
    ]
    inner = Sentence(text.rstrip(",.!?") if start > first else text, sentence.identify)
    if start == first and not inner.is_sentence:
        return sentence, ()
    return inner, tuple(
        sentence.span(at, at + 1).text for at in range(len(sentence)) if not start <= at < end
    )


class _Frame:
    def __init__(self, sentence: Sentence, is_name: Test, is_in_schema: Test) -> None:
        self._sentence, self._is_name, self._is_in_schema = sentence, is_name, is_in_schema

    def without_asides(self) -> tuple[int, int]:
        """Where the request begins and ends, without the clauses that greet, excuse or thank."""
        sentence = self._sentence
        marks = [set(sentence.punctuation_before(at)) for at in range(len(sentence))]
        breaks = [
            at for at, mark in enumerate(marks) if mark & set(",.:;!?") and not sentence.words[at].glued
        ]
        clauses = [range(start, end) for start, end in pairwise([0, *breaks, len(sentence)])]
        while len(clauses) > 1 and self._is_aside(clauses[0]):
            del clauses[0]
        while len(clauses) > 1 and self._is_aside(last := clauses[-1]):
            # After a comma, a list may go on.
            if not marks[last.start] & set(".!?") and not all(map(sentence.is_function_word, last)):
                break
            del clauses[-1]
        return clauses[0].start + (sentence.key(clauses[0].start) == "but"), clauses[-1].stop

    def after_lead_in(self, first: int, last: int) -> int:
        """The position after `can you tell me about`, or `I am doing some homework on`."""
        sentence = self._sentence
        plain = list(takewhile(self._may_lead_in, range(first, min(first + _LONGEST_LEAD_IN, last - 1))))
        keys = [sentence.keys[at] for at in plain]
        plain = plain[: next((n for n, key in enumerate(keys) if n and key in _FRAME["clauses"]), None)]
        idle = list(takewhile(sentence.only_frames, plain))
        framing = [at for at in idle if sentence.is_framing(at)]
        is_personal = any(sentence.keys[at] in _FRAME["persons"] for at in idle)
        if not keys or (keys[0] in _WORDS["interrogatives"] and "you" not in keys):
            return first
        after = framing[-1] if framing else first
        for at in plain if keys[0] in _FRAME["speakers"] else idle if framing or is_personal else ():
            # `I want hotels on Java` asks for hotels.
            is_idle = at in idle or (sentence.keys[at] in _FRAME["subjects"] and not self._is_plural(at - 1))
            if at > after and is_idle and sentence.keys[at] in _FRAME["subjects"] | _FRAME["aims"]:
                return at + 1 + (sentence.key(at + 1) in _FRAME["subjects"] and at + 2 < last)
        # `Tell me if` stays, since it makes a question one of yes or no.
        if not framing or not is_personal or not {"if", "whether"}.isdisjoint(sentence.keys):
            return first
        return next(
            (at for at in range(after + 1, last) if sentence.keys[at] not in _FRAME["objects"]), first
        )

    def before_closing(self, start: int, last: int) -> int:
        """The position of a last `for me`."""
        keys = self._sentence.keys
        return (
            last - 2
            if last - 2 > start and keys[last - 2] == "for" and keys[last - 1] in _FRAME["persons"]
            else last
        )

    def around_names(self, start: int, end: int) -> tuple[int, int]:
        """Widened where a name such as `All About Eve` would be cut."""
        sentence = self._sentence
        for cut in {start, end} - {0, len(sentence)}:
            for first in range(max(cut - _LONGEST_NAME, 0), cut):
                for last in range(cut + 1, min(first + _LONGEST_NAME, len(sentence)) + 1):
                    if self._is_name([part for word in sentence.words[first:last] for part in word.parts]):
                        start, end = min(start, first), max(end, last)
        return start, end

    def _is_aside(self, clause: range) -> bool:
        keys = {self._sentence.keys[at] for at in clause}
        is_polite = (
            keys == {"please"}
            or self._sentence.keys[clause.start] in _FRAME["courtesies"]
            or (len(clause) <= 4 and not keys.isdisjoint(_FRAME["courtesies"]))
        )
        is_short = len(clause) <= _LONGEST_ASIDE and keys.isdisjoint(_WORDS["interrogatives"])
        return is_polite and is_short and not keys & _FRAME["subjects"] and all(map(self._is_plain, clause))

    def _may_lead_in(self, at: int) -> bool:
        sentence = self._sentence
        is_operator = (sentence.keys[at],) in GRAMMAR.operators or sentence.key(at + 1) == "than"
        return self._is_plain(at) and not is_operator and not sentence.is_light(at)

    def _is_plain(self, at: int) -> bool:
        sentence = self._sentence
        if sentence.is_function_word(at) or (sentence.is_framing(at) and not self._is_plural(at)):
            return True
        return not sentence.is_namelike(at) and not self._is_in_schema(sentence.words[at].parts)

    def _is_plural(self, at: int) -> bool:
        key = self._sentence.key(at)
        return singular(key) != key and not self._sentence.is_function_word(at)
