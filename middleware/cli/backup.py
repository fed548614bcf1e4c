"""`xreconrank backup`."""

from pathlib import Path

import click

from xreconrank.middleware.cli.terminal import counted, tell
from xreconrank.store.errors import InputError


@click.command("backup")
@click.option("--store", metavar="DIR", required=True, help="The store's directory. It may be in use.")
@click.argument("target", type=click.Path(path_type=Path))
def command(store: str, target: Path) -> None:
    """
    Copy a store into the new directory TARGET, also while it is served and written to.

    The copy is checked, and is a store itself: to restore it, serve it or move it into place.
    """
    from xreconrank.store.embedded.backup import back_up

    if "://" in store:
        raise InputError("backup takes a store's directory; for an endpoint or a database, use its own tools")
    size = back_up(Path(store).expanduser(), target)
    tell(f"Backed up {counted(size, 'quad')} to {target}.")
