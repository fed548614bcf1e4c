"""`xreconrank mcp`."""

from typing import Any

import click

from xreconrank.middleware.cli.options import (
    Source,
    opened_engine,
    served_source_options,
    unpaged_search_options,
)
from xreconrank.store.errors import InputError, XReconRankError


@click.command("mcp")
@served_source_options
@unpaged_search_options
def command(source: Source, options: dict[str, Any]) -> None:
    """
    Give a language model four read-only tools: search, schema, describe and query.

    This is a server for the Model Context Protocol on standard input and output, which an MCP client starts.
    """
    if "-" in (*source.data, *source.backend.get("from_dump", ())):
        raise InputError("standard input carries the protocol, so the data must come from a file")
    try:
        from xreconrank.middleware.mcp.server import Tools, serve
    except ImportError as error:
        raise XReconRankError(
            f"this command needs the extra mcp ({error}); in the project's folder, run: pip install '.[mcp]'"
        ) from None
    from xreconrank.rewriter.profile.overrides import read_overrides

    with opened_engine(source, **options) as engine:
        serve(Tools(engine, options, read_overrides(source.profile or {})))
