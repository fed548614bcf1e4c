"""A query and a search through rdflib's SPARQLStore. Start `xreconrank serve --demo`, then run this."""

import sys

from rdflib.plugins.stores.sparqlstore import SPARQLStore

store = SPARQLStore(sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:7878/sparql")

for row in store.query("SELECT (COUNT(*) AS ?triples) WHERE { ?s ?p ?o }"):
    print("triples:", row.triples)

SEARCH = """
PREFIX xr: <urn:xreconrank:>
SELECT ?rank ?summary WHERE {
  ?answer xr:search "bandung diponegoro" ; xr:limit 5 ; xr:rank ?rank ; xr:summary ?summary .
}
ORDER BY ?rank
"""
for row in store.query(SEARCH):
    print(f"answer {row.rank}:", row.summary)
