"""Processes that run users' SPARQL, since a running query can be stopped only by ending its process."""
