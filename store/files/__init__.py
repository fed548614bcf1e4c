"""Users' RDF files, as they were saved, into one clean N-Quads file."""

from xreconrank.store.files.decode import read_text
from xreconrank.store.files.model import ReadOptions, Sources, Staged
from xreconrank.store.files.staging import check_sources, stage, staged_file

__all__ = ["ReadOptions", "Sources", "Staged", "check_sources", "read_text", "stage", "staged_file"]
