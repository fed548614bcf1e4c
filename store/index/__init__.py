"""The two indexes derived from a store's quads: text (Tantivy) and links (integer CSR arrays)."""

from xreconrank.store.index.building.build import build_index
from xreconrank.store.index.snapshot import Index

__all__ = ["Index", "build_index"]
