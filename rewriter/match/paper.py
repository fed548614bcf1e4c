"""The method `paper`: each word or quoted phrase is a term, and all literals that hold it match equally."""

from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.match.literals import LiteralFinder
from xreconrank.rewriter.match.matches import MOST_MATCHES, Matches, combined
from xreconrank.rewriter.match.packing import Records
from xreconrank.rewriter.match.splits import Split
from xreconrank.rewriter.parse.request import Request, Span
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.text import phrase

NO_COSTS = Costs.none()


class _PaperFinder(LiteralFinder):
    def find(self, span: Span, looseness: int = 0) -> Matches:
        hits = self._index.text.hits(phrase(span.parts), MOST_MATCHES)
        return self._matches(span, dict.fromkeys(hits, 0), len(hits) == MOST_MATCHES)

    def _with_costs(self, rows: Records, holders: int) -> Records:
        rows["cost"] = 0
        return rows

    def _goes_by_iri(self, node: int) -> bool:
        return False


def word_by_word(scope: Scope, text: str) -> Split:
    request, finder = Request(text, split=False), _PaperFinder(scope, NO_COSTS)
    spans = (request.span(at, at + 1) for at in range(len(request.words)))
    distinct = {span.parts: span for span in spans}.values()
    return Split(tuple(combined(scope, span.text, [finder.find(span)]) for span in distinct), ())
