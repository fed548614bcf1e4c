"""Results in other libraries' terms: pandas, rdflib, NetworkX and a notebook's HTML."""

from xreconrank.rewriter.export.answers import to_networkx, to_pandas, to_rdflib
from xreconrank.rewriter.export.notebook import to_html
from xreconrank.rewriter.export.solutions import Rows, Triples, run_query

__all__ = ["Rows", "Triples", "run_query", "to_html", "to_networkx", "to_pandas", "to_rdflib"]
