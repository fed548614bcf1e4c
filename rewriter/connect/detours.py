"""Finding ordinary words that are better dropped than matched in a distant title or comment."""

from collections.abc import Iterator, Sequence

from xreconrank.rewriter.generate.tree import Tree
from xreconrank.rewriter.language.dictionary import is_ordinary
from xreconrank.rewriter.match.costs import NOT_A_NAME, PART, STEM
from xreconrank.rewriter.match.matches import LITERAL, Matches
from xreconrank.rewriter.match.packing import Records
from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.store.index.analysis import words

_LOOSE = PART | STEM | NOT_A_NAME


def as_a_name(sentence: Sentence, term: Matches) -> Records:
    """The matches that a detour's term may keep: none in a sentence, and exact names among keywords."""
    return term.rows[:0] if sentence.is_sentence else term.rows.compress(term.rows["reasons"] == 0)


def detours(sentence: Sentence, terms: Sequence[Matches], tree: Tree) -> Iterator[Matches]:
    """The ordinary words for which the best tree makes a detour, only to match them loosely.

    In a request of keywords the user chose every word. There a word counts as a detour only if its match is
    both far from the other matches and inside a longer text.
    """
    if not any(match.reasons & _LOOSE for match in tree.matches):
        return
    plain = {key for at, key in enumerate(sentence.keys) if not sentence.is_namelike(at)}
    ends = [{at, branch.parent} for at, branch in enumerate(tree.branches, 1)]
    is_loose = [
        match.kind == LITERAL and bool(match.reasons & _LOOSE) and plain.issuperset(words(term.text))
        for term, match in zip(terms, tree.matches, strict=True)
    ]
    firm = {place for place, loose in zip(tree.places, is_loose, strict=True) if not loose}
    for term, match, place, loose in zip(terms, tree.matches, tree.places, is_loose, strict=True):
        if not loose or not firm or place in firm or not all(map(is_ordinary, words(term.text))):
            continue
        is_far = not any(place in pair and pair & firm for pair in ends)
        is_in_text = match.reasons & (PART | NOT_A_NAME) == PART | NOT_A_NAME
        if (is_far or is_in_text) if sentence.is_sentence else (is_far and is_in_text):
            yield term
