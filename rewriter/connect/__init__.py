"""Connecting the terms' matches by the cheapest trees. docs/tree-search.md explains the search."""
