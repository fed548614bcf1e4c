"""Telling at little cost that a request only names things, so that it need not be planned."""

from collections.abc import Iterable

from xreconrank.rewriter.language.dictionary import singular
from xreconrank.rewriter.match.finder import Finder
from xreconrank.rewriter.parse.operators import operators
from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.rewriter.plan.entities import LONGEST_NAME
from xreconrank.rewriter.plan.phrases import Mention, Selector, Things
from xreconrank.rewriter.plan.senses import Senses
from xreconrank.rewriter.plan.sets import Members
from xreconrank.rewriter.profile.lexicon import Lexicon

# Fewer names than this may be a question without a verb: `comedy Woody Allen`.
_FEWEST_IN_A_LIST = 3


def only_names(sentence: Sentence, names: list[range], finder: Finder) -> bool:
    """Whether whole names make up the request, and hide no question: `Izmir Mediterranean Sea`."""
    if not names:
        return False
    lexicon = Lexicon.of(finder.scope.names)
    for name in names:
        is_titled = any(sentence.typed[at][0].isupper() for at in name)
        if sentence.is_sentence and not (is_titled and len(names) > 1):
            return False
        acting = [at for at in name if sentence.is_verb_phrase(at) or any(operators(sentence, at))]
        classifying = [
            at
            for at in name
            if not sentence.is_function_word(at) and lexicon.hits(sentence.keys[at], loosely=False)
        ]
        if not acting and not classifying:
            continue
        # `Red River` alone may be the river Red, and `longest river` or `french films` asks for something.
        may_ask = acting or any(singular(sentence.keys[at]) != sentence.keys[at] for at in classifying)
        if len(name) == 1 or len(names) == 1 or (may_ask and not is_titled):
            return False
        span = sentence.span(name.start, name.stop)
        if finder.is_in_schema(span.parts) or not len(finder.whole(span).rows):
            return False
    return True


def lists_names(sentence: Sentence, names: list[range], mentions: Iterable[Mention], senses: Senses) -> bool:
    """Whether the request is a longer list of whole names, of which some are also categories or numbers."""
    worded = [name for name in names if any(sentence.typed[at][0].isalpha() for at in name)]
    titles = [name for name in worded if any(sentence.typed[at][0].isupper() for at in name)]
    if len(worded) < _FEWEST_IN_A_LIST or (sentence.is_sentence and titles != worded):
        return False
    return all(
        may_be_name(mention.meaning, senses)
        or (isinstance(mention.meaning, Selector) and sentence.typed[mention.start][0].isdigit())
        or any(mention.start in name and mention.end - mention.start < len(name) for name in titles)
        for mention in mentions
    )


def may_be_name(meaning: object, senses: Senses) -> bool:
    """Whether words that stand for these things may as well name one resource, as a category's do."""
    return (
        isinstance(meaning, Things)
        and not meaning.is_plural
        and (not isinstance(meaning.set, Members) or senses.is_resource(meaning.set.kind))
    )


def names_in_a_row(sentence: Sentence, finder: Finder) -> list[range]:
    """Split the request into whole names, taking the longest each time. Empty if some word is in no name."""
    names, start, parts = [], 0, [word.parts for word in sentence.words]
    while start < len(sentence):
        ends = range(min(len(sentence), start + LONGEST_NAME), start, -1)
        end = next((end for end in ends if finder.has_whole(sum(parts[start:end], ()))), None)
        if end is None:
            return []
        names.append(range(start, end))
        start = end
    return names
