"""`xreconrank refresh`."""

import click

from xreconrank.middleware.cli.options import Source, store_options
from xreconrank.middleware.cli.terminal import progress_bars


@click.command("refresh")
@store_options
def command(source: Source) -> None:
    """Build a SPARQL endpoint's index anew.

    Proxies that serve from it switch to the new one without a gap. A refresh that was interrupted goes on
    where it stopped.
    """
    if not source.location or not source.location.lower().startswith(("http://", "https://")):
        raise click.UsageError(
            "--store must be a SPARQL endpoint's URL. Other stores keep their index current."
        )
    from xreconrank.store.remote import RemoteStore

    with (
        RemoteStore(source.location, limits=source.limits, **source.backend) as store,
        progress_bars() as progress,
    ):
        quads = store.refresh(progress)
    click.echo(f"Indexed {quads:,} quads in {store.index_directory}")
