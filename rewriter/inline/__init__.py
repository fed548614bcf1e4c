"""Search inside SPARQL: `xr:search`, Jena's `text:query` and Virtuoso's `bif:contains` are replaced."""

from xreconrank.rewriter.inline.rewriting import PREDICATES, check_update, is_ours, rewrite

__all__ = ["PREDICATES", "check_update", "is_ours", "rewrite"]
