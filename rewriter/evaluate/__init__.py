"""Scoring an engine against requests whose right answers are known."""

from xreconrank.rewriter.evaluate.requests import RequestEvaluation, evaluate_requests, holds_requests
from xreconrank.rewriter.evaluate.topics import Evaluation, TopicScore, evaluate

__all__ = ["Evaluation", "RequestEvaluation", "TopicScore", "evaluate", "evaluate_requests", "holds_requests"]
