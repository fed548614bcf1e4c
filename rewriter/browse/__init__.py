"""Looking around the data from the indexes alone: completions, example requests and descriptions."""

from xreconrank.rewriter.browse.description import describe, labels
from xreconrank.rewriter.browse.sample_requests import examples
from xreconrank.rewriter.browse.suggestions import suggest

__all__ = ["describe", "examples", "labels", "suggest"]
