"""Quads in SQL tables, with a local copy for SPARQL and search."""
