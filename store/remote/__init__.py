"""A SPARQL endpoint as a store: the data and the queries stay there, and only the indexes are kept here."""

from xreconrank.store.remote.errors import EndpointError
from xreconrank.store.remote.store import RemoteStore

__all__ = ["EndpointError", "RemoteStore"]
