"""Results for people and libraries: answers, summaries, tables, diagrams, pandas, rdflib and NetworkX."""
