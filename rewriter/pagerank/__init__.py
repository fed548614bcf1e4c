"""A rank for every resource: PageRank, its distributed forms, and random walkers."""

from xreconrank.rewriter.pagerank.compare import Comparison, compare_methods
from xreconrank.rewriter.pagerank.methods import rank_resources
from xreconrank.rewriter.pagerank.ranking import Ranking

__all__ = ["Comparison", "Ranking", "compare_methods", "rank_resources"]
