"""Write through rdflib's SPARQLUpdateStore, and find it. Start `xreconrank serve --demo --writable` first."""

import sys

from rdflib import RDFS, Graph, Literal, Namespace
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:7878/sparql"
EX = Namespace("http://example.org/notes/")
graph = Graph(SPARQLUpdateStore(url, url), identifier=EX.graph)

graph.add((EX.lighthouse, RDFS.label, Literal("Cikoneng lighthouse")))
graph.add((EX.lighthouse, EX.overlooks, EX.strait))
graph.add((EX.strait, RDFS.label, Literal("Sunda Strait")))

for row in graph.query("SELECT (COUNT(*) AS ?triples) WHERE { ?s ?p ?o }"):
    print("triples:", row.triples)

SEARCH = """
PREFIX xr: <urn:xreconrank:>
SELECT ?rank ?summary WHERE { ?answer xr:search "cikoneng sunda" ; xr:rank ?rank ; xr:summary ?summary }
"""
for row in graph.query(SEARCH):
    print(f"answer {row.rank}:", row.summary)

graph.remove((None, None, None))
