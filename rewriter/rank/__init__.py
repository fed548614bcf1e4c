"""Ordering the answers of equal cost, mainly by ReConRank."""
