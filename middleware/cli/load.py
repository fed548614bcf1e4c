"""`xreconrank load`."""

import click

from xreconrank.middleware.cli.options import Source, load_options
from xreconrank.middleware.cli.terminal import counted, progress_bars, tell


@click.command("load")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@load_options
def command(files: tuple[str, ...], source: Source) -> None:
    """
    Add RDF files to a store, which is created if need be. A failed load changes nothing.

    A FILE may be compressed, an archive, a folder, or - for standard input.
    """
    from xreconrank.store.files import check_sources

    check_sources(files, source.read_options())
    with source.open_store(indexed=False, writable=True, create=True) as store, progress_bars() as progress:
        loaded = store.load(files, source.read_options(), progress)
    tell(f"Loaded {counted(loaded.quads, 'quad')}.")
