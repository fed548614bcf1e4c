"""Keywords → terms → matches."""

from collections.abc import Sequence

from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.match.finder import Finder
from xreconrank.rewriter.options import Options
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index import Index
from xreconrank.store.index.analysis import words

_COSTS = Costs()


def candidates(index: Index, text: str, lang: str | None = None, graphs: Sequence[str] = ()) -> list[int]:
    """The resources that the text, as one term, fits best and equally well."""
    if not (parts := tuple(words(text))):
        return []
    finder = Finder(Scope.of(index, Options(lang=lang, graphs=graphs)), _COSTS, {}, resources_only=True)
    rows = finder.find(Span(text.strip(), parts)).rows
    return list(dict.fromkeys(rows["resource"][rows["cost"] == rows["cost"][:1]].tolist()))
