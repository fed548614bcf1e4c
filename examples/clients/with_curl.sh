#!/bin/sh
# A query and a search through curl. Start `xreconrank serve --demo`, then run this.
set -eu
endpoint=${1:-http://127.0.0.1:7878/sparql}

curl --silent --fail-with-body "$endpoint" --header 'Accept: text/csv' \
  --data-urlencode 'query=SELECT (COUNT(*) AS ?triples) WHERE { ?s ?p ?o }'

curl --silent --fail-with-body "$endpoint" --header 'Accept: text/csv' \
  --data-urlencode 'query=bandung diponegoro' --data limit=1
