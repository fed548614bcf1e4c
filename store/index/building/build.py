"""The steps of a build, in order."""

from collections.abc import Mapping
from pathlib import Path

from xreconrank.store.files.disk import scratch_folder
from xreconrank.store.index.building.dictionary import write_dictionary
from xreconrank.store.index.building.tables import spill_entries, write_table
from xreconrank.store.index.building.terms import final_quads, spill_terms
from xreconrank.store.index.documents import built_documents
from xreconrank.store.index.layout import TABLES
from xreconrank.store.index.stamp import write_stamp
from xreconrank.store.index.strings import Strings
from xreconrank.store.index.text import TextIndex
from xreconrank.store.index.vocabulary import RDF_TYPE
from xreconrank.store.progress import Progress, quiet


def build_index(
    nquads: Path,
    directory: Path,
    *,
    prefixes: Mapping[str, str] | None = None,
    normalise: bool = False,
    progress: Progress | None = None,
) -> None:
    """Index a file of N-Quads as Oxigraph writes them, into a new directory.

    `normalise` is for quads that came from a parser and not out of a store, which rewrites typed literals.
    """
    report = progress or quiet
    directory.mkdir(parents=True)
    with scratch_folder(directory) as scratch:
        quads = _write_arrays(nquads, directory, scratch, normalise, report)
    languages = TextIndex.write(directory / "text", built_documents(directory, report))
    write_stamp(directory, {"quads": quads, "languages": sorted(languages), "prefixes": dict(prefixes or {})})


def _write_arrays(nquads: Path, directory: Path, scratch: Path, normalise: bool, report: Progress) -> int:
    """Save the dictionaries and the tables, and count the distinct quads."""
    spilled = spill_terms(nquads, scratch, normalise, report)
    steps = 2 + len(TABLES)
    report("Sorting", 0, steps)
    node_ids = write_dictionary(directory, "nodes", spilled.nodes)
    report("Sorting", 1, steps)
    literal_ids = write_dictionary(directory, "literals", spilled.literals)
    nodes, literals = Strings(directory, "nodes"), Strings(directory, "literals")
    entries = spill_entries(final_quads(spilled.quads, node_ids, literal_ids), nodes.find(RDF_TYPE), scratch)
    sizes = {}
    for step, name in enumerate(TABLES, 2):
        report("Sorting", step, steps)
        sizes[name] = write_table(
            directory, name, len(literals if name == "holders" else nodes), entries[name]
        )
    report("Sorting", steps, steps)
    return sizes["uses"] + sizes["types"]
