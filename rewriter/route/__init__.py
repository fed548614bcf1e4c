"""Routes: the small part of the graph that joins two sets of resources."""

from xreconrank.rewriter.route.model import Route

__all__ = ["Route"]
