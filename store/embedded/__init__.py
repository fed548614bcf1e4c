"""The embedded back end: Oxigraph and the indexes in one directory."""

from xreconrank.store.embedded.store import EmbeddedStore

__all__ = ["EmbeddedStore"]
