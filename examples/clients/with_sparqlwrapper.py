"""A query and a search through SPARQLWrapper. Start `xreconrank serve --demo`, then run this."""

import sys
import warnings

from SPARQLWrapper import JSON, SPARQLWrapper

endpoint = SPARQLWrapper(sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:7878/sparql")
endpoint.setReturnFormat(JSON)

endpoint.setQuery("SELECT (COUNT(*) AS ?triples) WHERE { ?s ?p ?o }")
print("triples:", endpoint.queryAndConvert()["results"]["bindings"][0]["triples"]["value"])

# SPARQLWrapper sends any text. It only warns that it cannot tell the kind of query.
warnings.filterwarnings("ignore", ".* query type")
endpoint.setQuery("bandung diponegoro")
for row in endpoint.queryAndConvert()["results"]["bindings"]:
    print(f"answer {row['rank']['value']}:", row["summary"]["value"])
