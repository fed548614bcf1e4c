"""A request as a sentence: which words hold it together, and which say something."""

import re
from functools import cached_property

from xreconrank.rewriter.language.dictionary import is_ordinary, is_participle
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.parse.identifiers import Identify
from xreconrank.rewriter.parse.request import Request

_WORDS = GRAMMAR.words
# A quoted address is matched first, so that its own `=` stays as it is.
_SYMBOL = re.compile(r"\"\S+:\S+\"|\s*(>=|<=|!=|[<>=≥≤≠])\s*(?=[-$€£]?\d)")
_PERSONAL = {"i", "me", "we", "you", "my", "please", "anything", "something", "everything", "thanks"}
_VERBS = (_WORDS["copulas"] | _WORDS["auxiliaries"]) - {"s", "re"}


class Sentence(Request):
    """
    keys: each word, folded; "" for a quoted one, which is never a word of the grammar.
    idioms: the positions of the words in phrases that add nothing, such as `by the way`.
    is_sentence: whether the request is a question or an order, as opposed to keywords.
    """

    def __init__(self, text: str, identify: Identify | None = None) -> None:
        super().__init__(text, split=True, identify=identify)
        self.identify = identify
        self.typed = [self.text[word.start : word.end] for word in self.words]
        self.keys = ["" if word.quoted or word.prefix else " ".join(word.parts) for word in self.words]
        self.is_capitalised = self._capitals()
        plain = [key for key, capital in zip(self.keys, self.is_capitalised, strict=True) if not capital]
        marks = {*plain} & (_WORDS["interrogatives"] | _VERBS | _PERSONAL)
        is_order = {*plain[:1]} & _WORDS["openers"] and {*plain} & GRAMMAR.function_words
        self.is_sentence = len(self.keys) > 1 and bool(marks or is_order or self.text.rstrip().endswith("?"))
        self.idioms = {
            at
            for idiom in GRAMMAR.idioms
            for start in (range(len(self.keys)) if idiom[-1] in self.keys else ())
            if tuple(self.keys[start : start + len(idiom)]) == idiom
            for at in range(start, start + len(idiom))
        }

    def __len__(self) -> int:
        return len(self.words)

    def key(self, at: int) -> str:
        return self.keys[at] if 0 <= at < len(self.keys) else ""

    def punctuation_before(self, at: int) -> str:
        """What is typed between the letters of a word and those of the last."""
        if not 0 < at < len(self.words):
            return ""
        ending = re.search(r"\W*$", self.typed[at - 1])
        between = self.text[self.words[at - 1].end + self.words[at - 1].quoted : self.words[at].start]
        return ((ending[0] if ending and not self.words[at - 1].quoted else "") + between).strip()

    def is_function_word(self, at: int) -> bool:
        return self.keys[at] in GRAMMAR.function_words and not self.is_capitalised[at]

    def is_framing(self, at: int) -> bool:
        """Whether the word only frames the request, as `tell` and `know` do in a sentence."""
        key = self.keys[at]
        is_listed = key in _WORDS["framing"] or at in self.idioms or (at == 0 and key in _WORDS["openers"])
        return self.is_sentence and is_listed and not self.is_capitalised[at] and not self._is_object(at)

    def is_light(self, at: int) -> bool:
        """Whether the word says that things are linked, and not how."""
        return self.keys[at] in _WORDS["light"] and not self.is_capitalised[at] and not self._is_object(at)

    def only_frames(self, at: int) -> bool:
        """Whether this is a sentence, and the word no term of it."""
        return self.is_sentence and (self.is_function_word(at) or self.is_framing(at) or self.is_light(at))

    def is_namelike(self, at: int) -> bool:
        word = self.words[at]
        return word.quoted or self.is_capitalised[at] or not all(map(is_ordinary, word.parts))

    def is_verb_phrase(self, at: int) -> bool:
        """As `born` is in `people born in Peru`, although it is also a name."""
        is_followed = self.key(at + 1) in _WORDS["prepositions"] or (self.key(at + 1),) in GRAMMAR.dates
        return is_followed and not self.is_capitalised[at] and is_participle(self.keys[at])

    def word_before(self, at: int) -> str:
        """The word before, articles aside."""
        return next((key for key in self.keys[:at][::-1] if key not in _WORDS["articles"]), "")

    @cached_property
    def is_yes_or_no(self) -> bool:
        """`Is …`, `does …`; not `can you tell me …`, nor `do you have anything on …`."""
        if {"whether", "if"} & set(self.keys[1:6]) and self.key(1) in {"you", "me", "i", "wonder"}:
            return True
        if self.key(1) == "there" and "between" in self.keys and self.asks_for_connection:
            return False
        is_polite = self.key(1) in _PERSONAL - {"we"} or any(
            map(self.is_framing, range(1, min(len(self), 4)))
        )
        return (
            self.key(0) in _VERBS
            and not is_polite
            and not {*self.keys} & (_WORDS["interrogatives"] - {"which", "who", "whose"})
        )

    @cached_property
    def asks_for_connection(self) -> bool:
        """`How are A and B related?`"""
        is_mutual = any(self.keys[at] in ("other", "another") for at in self.idioms)
        return "and" in self.keys and (is_mutual or any(map(self.is_light, range(len(self)))))

    def _spaced(self, text: str) -> str:
        return _SYMBOL.sub(lambda found: f" {found[1]} " if found[1] else found[0], text)

    def _is_object(self, at: int) -> bool:
        """As `love` is in `what links love and war`, and `data` in `tell me about data`."""
        before, after = self.word_before(at), self.key(at + 1)
        return before in ("about", "between", "and") and after in ("", "and")

    def _capitals(self) -> list[bool]:
        """Which words a capital marks as names. That of a sentence's first word says nothing, nor do all."""
        capitals = [typed.lstrip("(\"'“‘")[:1].isupper() for typed in self.typed]
        if self.text.isupper() or (all(capitals) and len(capitals) > 2):
            return [False] * len(capitals)
        for at, typed in enumerate(self.typed):
            is_first = at == 0 or self.punctuation_before(at)[-1:] in (".", "?", "!", ":")
            if self.keys[at] == "i" or (is_first and not (typed.isupper() and len(typed) > 1)):
                capitals[at] = False
        return capitals
