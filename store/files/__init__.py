"""Users' RDF files, as they were saved, into one clean N-Quads file."""

from xreconrank.store.files.decode import read_text
from xreconrank.store.files.model import ReadOptions, Staged
from xreconrank.store.files.staging import check_sources, stage

__all__ = ["ReadOptions", "Staged", "check_sources", "read_text", "stage"]
