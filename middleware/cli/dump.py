"""`xreconrank dump`."""

from io import RawIOBase
from typing import Any, BinaryIO, cast

import click

from xreconrank.middleware.cli.options import Source, store_options
from xreconrank.middleware.cli.terminal import emit

BATCH = 1 << 16


@click.command("dump")
@store_options
def command(source: Source) -> None:
    """Write a store's quads to standard output, as N-Quads."""
    output = _WholeLines()
    with source.open_store(indexed=False) as store:
        try:
            store.dump(cast(BinaryIO, output))
        finally:
            # The serializer wraps what a stream raises, which would hide a closed pipe.
            if output.failure:
                raise output.failure
    emit(bytes(output.pending))


class _WholeLines(RawIOBase):
    def __init__(self) -> None:
        self.pending = bytearray()
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def write(self, data: Any, /) -> int:
        self.pending += data
        if len(self.pending) > BATCH and (end := self.pending.rfind(b"\n", -len(data)) + 1):
            try:
                emit(bytes(self.pending[:end]))
            except OSError as error:
                self.failure = error
                raise
            del self.pending[:end]
        return len(data)
