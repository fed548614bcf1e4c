"""The flags for a store that is reached over the network. Their names are arguments of `open_store`."""

from typing import Any

import click

# Passwords and tokens have no flag, since a command line is visible to every user of the machine.
OPTIONS = [
    click.option(
        "--index",
        metavar="DIR",
        help="The folder of an endpoint's index, or of a database's local copy. By default in your cache.",
        type=click.Path(file_okay=False),
    ),
    click.option(
        "--index-graph",
        "graphs_to_index",
        metavar="IRI",
        help="Index only this graph of the endpoint. Repeatable.",
        multiple=True,
    ),
    click.option(
        "--from-dump",
        metavar="FILE",
        help="Build the endpoint's index from this dump of its data. Repeatable.",
        multiple=True,
    ),
    click.option("--trust-dump", help="Do not check the dump against the endpoint's count.", is_flag=True),
    click.option("--update-url", metavar="URL", help="Where the endpoint takes updates, if elsewhere."),
    click.option(
        "--endpoint-user",
        "user",
        metavar="NAME",
        help="The account at the endpoint. Its password is read from XRECONRANK_ENDPOINT_PASSWORD.",
    ),
    click.option(
        "--endpoint-auth",
        "auth",
        help="How the password is sent. By default as the endpoint asks.",
        type=click.Choice(["basic", "digest"]),
    ),
    click.option(
        "--endpoint-timeout",
        "timeout",
        metavar="SECONDS",
        help="The longest wait for one reply while indexing; 300 if not given.",
        type=float,
    ),
    click.option(
        "--endpoint-retries",
        "retries",
        metavar="N",
        help="How often a failed read is tried again while indexing; 6 if not given.",
        type=int,
    ),
]


def backend(values: dict[str, Any]) -> dict[str, Any]:
    """Take these flags out of a command's values, and return those that were given."""
    flags = (flag for option in OPTIONS for flag in option(click.Command(None)).params)
    own = {str(flag.name): values.pop(str(flag.name), None) for flag in flags}
    return {name: value for name, value in own.items() if value not in (None, ()) and value is not False}
