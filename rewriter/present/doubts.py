"""What a reply must own up to: the words that its reading leaves out, and what that changes."""

import re
from collections.abc import Collection, Iterable, Iterator

from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.match.costs import REASONS
from xreconrank.rewriter.model import Findings
from xreconrank.rewriter.parse.operators import Comparative, Marker
from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.phrases import Mention, RelationWord, Selector, Things
from xreconrank.rewriter.plan.sets import Compare, Extreme, Members, Question, parts_of
from xreconrank.rewriter.profile.names import Names

SPARQL_AS_WORDS = (
    "This looks like SPARQL, but it was searched as words. To run it, give it to `xreconrank query`, "
    "or to /sparql as the parameter query."
)
_WHOLE_QUERY = re.compile(r"(?is)\b(?:SELECT|ASK|CONSTRUCT|DESCRIBE)\b[^{]*\{.*\}")
_CONSEQUENCES = {
    "not": "The negation “{}” was not understood, so these answers may be the opposite of what was asked.",
    "except": "The exception “{}” was not understood, so these answers may include what it leaves out.",
    "count": "“{}” was not understood, so nothing is counted.",
    "sum": "“{}” was not understood, so nothing is added up.",
    "average": "“{}” was not understood, so no average is taken.",
    "each": "“{}” was not understood, so the result is not grouped.",
    "ascending": "“{}” was not understood, so the answers are not sorted by it.",
    "descending": "“{}” was not understood, so the answers are not sorted by it.",
    "comparison": "The comparison “{}” was not understood, so the answers are not narrowed by it.",
    "superlative": "“{}” was not understood, so the answers are not picked by it.",
    "question": "Found nothing in the data that answers “{}”.",
}


def is_whole_query(text: str) -> bool:
    return "{" in text and bool(_WHOLE_QUERY.search(text))


def unheeded(
    sentence: Sentence, operators: list[Mention], used: Collection[int]
) -> Iterator[tuple[Mention, str]]:
    """A note for each operator none of whose words is `used`, the longest of those that overlap."""
    taken = set(used)
    for mention in sorted(operators, key=lambda mention: mention.start - mention.end):
        places = range(mention.start, mention.end)
        if (kind := _kind(sentence, mention)) in _CONSEQUENCES and taken.isdisjoint(places):
            taken.update(places)
            symbol = (
                sentence.punctuation_before(mention.start).strip(",.;:?!") if kind == "comparison" else ""
            )
            yield (
                mention,
                _CONSEQUENCES[kind].format(
                    f"{symbol} {sentence.span(mention.start, mention.end).text}".strip()
                ),
            )


def left_out(words: str) -> str:
    if words.lower() in GRAMMAR.vague:
        return f"The data does not say what counts as “{words}”, so the word was left out."
    return f"Found no meaning for “{words}” here, so it was left out."


def far_meanings(names: Names, said: Iterable[tuple[str, Mention]]) -> Iterator[str]:
    """A note for each word that is taken for a class or property which it hardly resembles."""
    for text, (_, _, cost, meaning, _, _) in said:
        match meaning:
            case Things(Members(kind)) if cost >= costs.DOUBTFUL_MEANING:
                yield f"“{text}” was taken to mean “{names.element(kind.node).label}”."
            case RelationWord(is_loose=True) if cost >= costs.DOUBTFUL_MEANING:
                yield f"Found no property called “{text}”, so the nearest in meaning was taken."


def idle_numbers(question: Question, said: Iterable[tuple[str, Mention]]) -> Iterator[str]:
    """A note for a number that was taken for the length of a top list, where nothing is ranked."""
    if not any(isinstance(part, Extreme | Compare) for part in parts_of(question.source)):
        for text, mention in said:
            if isinstance(mention.meaning, Selector) and isinstance(mention.meaning.operator, Comparative):
                yield _CONSEQUENCES["comparison"].format(text)


def loose_words(sentence: Sentence, result: Findings) -> list[str]:
    """In a phrase, a note for each ordinary word that the first answer holds only in some longer text."""
    if not result.answers or not result.ignored or len(matches := result.answers[0].matches) < 2:
        return []
    plain = {key for at, key in enumerate(sentence.keys) if not sentence.is_namelike(at)}
    loose = [m.term for m in matches if REASONS["part"] in m.why and m.term.lower() in plain]
    return [
        f"“{term}” was found only as a part of some text, which may not be what was meant." for term in loose
    ]


def _kind(sentence: Sentence, mention: Mention) -> str:
    meaning = mention.meaning
    if isinstance(meaning, Marker):
        is_idle = meaning.kind == "each" and sentence.key(mention.end - 1) in ("all", "every")
        return "" if is_idle else meaning.kind
    if isinstance(meaning, RelationWord):
        return "question"
    if not isinstance(meaning, Selector):
        return ""
    if isinstance(meaning.operator, Comparative):
        return "comparison" if meaning.operator.operator != "=" else ""
    return "superlative"
