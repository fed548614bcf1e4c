"""Trees → a query graph → SPARQL text."""
