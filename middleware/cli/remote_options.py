"""The flags for a store that is reached over the network. Their names are arguments of `open_store`."""

import click


def _flag(*names: str, metavar: str | None, help: str, **settings: object) -> click.Option:
    return click.Option(names, metavar=metavar, help=help, **settings)  # type: ignore[arg-type]


# Passwords and tokens have no flag, since a command line is visible to every user of the machine.
OPTIONS = [
    _flag(
        "--index",
        metavar="DIR",
        help="Where an endpoint's index, or a database's local copy, is kept. By default in the user's cache.",
        type=click.Path(file_okay=False),
    ),
    _flag(
        "--index-graph",
        "graphs_to_index",
        metavar="IRI",
        help="Index only this graph of the endpoint. Repeatable.",
        multiple=True,
    ),
    _flag(
        "--from-dump",
        metavar="FILE",
        help="Build the endpoint's index from this dump of its data. Repeatable.",
        multiple=True,
    ),
    _flag(
        "--trust-dump",
        metavar=None,
        help="Do not check the dump against the endpoint's count.",
        is_flag=True,
    ),
    _flag("--update-url", metavar="URL", help="Where the endpoint takes updates, if at another address."),
    _flag(
        "--endpoint-user",
        "user",
        metavar="NAME",
        help="The account at the endpoint. Its password is read from XRECONRANK_ENDPOINT_PASSWORD.",
    ),
    _flag(
        "--endpoint-auth",
        "auth",
        metavar=None,
        help="How the password is sent. By default as the endpoint asks.",
        type=click.Choice(["basic", "digest"]),
    ),
    _flag(
        "--endpoint-timeout",
        "timeout",
        metavar="SECONDS",
        help="The longest wait for one reply while indexing; 300 if not given.",
        type=float,
    ),
    _flag(
        "--endpoint-retries",
        "retries",
        metavar="N",
        help="How often a failed read is tried again while indexing; 6 if not given.",
        type=int,
    ),
]
