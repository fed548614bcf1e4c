"""`xreconrank load`."""

import shutil
from contextlib import ExitStack
from pathlib import Path

import click

from xreconrank.middleware.cli.options import Source, load_options
from xreconrank.middleware.cli.terminal import counted, progress_bars, tell
from xreconrank.store.base import Store
from xreconrank.store.errors import InputError, NotAllowedError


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
    folder = Path(str(source.location)).expanduser()
    is_new = "://" not in str(source.location) and not folder.exists()
    with ExitStack() as after_closing, source.open_store(indexed=False, create=True) as store:
        try:
            with progress_bars() as progress:
                loaded = store.load(files, source.read_options(), progress)
        except (InputError, NotAllowedError):
            # An empty store left behind would answer every search with nothing.
            if is_new and not store.select("SELECT * WHERE { ?s ?p ?o } LIMIT 1"):
                after_closing.callback(shutil.rmtree, folder, ignore_errors=True)
            raise
        # Other back ends build their indexes when they are first searched.
        if "://" not in str(source.location):
            _save_profile(store)
    tell(f"Loaded {counted(loaded.quads, 'quad')}.")


def _save_profile(store: Store) -> None:
    from xreconrank.rewriter.profile.survey import save_survey, survey

    with store.snapshot() as index:
        save_survey(index, survey(index))
