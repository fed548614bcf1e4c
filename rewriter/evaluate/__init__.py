"""Scoring an engine against requests whose right answers are known."""

from xreconrank.rewriter.evaluate.topics import Evaluation, TopicScore, evaluate

__all__ = ["Evaluation", "TopicScore", "evaluate"]
