"""The flags that several commands share. Each group reaches its command as one argument."""

from __future__ import annotations

import functools
import gc
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from xreconrank.middleware.cli.config import layers
from xreconrank.middleware.cli.naming import of_one_source, profile_of
from xreconrank.middleware.cli.sizes import SIZE, written_size
from xreconrank.middleware.cli.terminal import progress_bars
from xreconrank.rewriter.options import METHODS, Options
from xreconrank.store.errors import InputError
from xreconrank.store.limits import Limits

if TYPE_CHECKING:
    from xreconrank.rewriter import Engine
    from xreconrank.store import ReadOptions, Store

Command = Callable[..., Any]


@dataclass(frozen=True)
class Source:
    """Where the data is, and how to read and rank it. `reading` and `backend` hold only what was given."""

    location: str | None = None
    data: Sequence[str | Path] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    backend: Mapping[str, Any] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)
    synonyms: str | None = None
    weights: Mapping[str, float] | None = None
    profile: str | Mapping[str, Any] | None = None

    def read_options(self) -> ReadOptions:
        from xreconrank.store import ReadOptions

        return ReadOptions(**self.reading, limits=self.limits)

    def open_store(self, *, indexed: bool = True, **settings: Any) -> Store:
        """The loaded store. `settings` are those of `open_store`, such as `writable`."""
        from xreconrank.store import open_store

        settings = {"options": self.read_options(), "limits": self.limits, **self.backend, **settings}
        with progress_bars() as progress, ExitStack() as on_failure:
            store = open_store(self.location, data=self.data, progress=progress, **settings)
            on_failure.push(store)
            if indexed:  # Some back ends build their indexes at first use, which should be shown too.
                with store.snapshot():
                    pass
            on_failure.pop_all()
        return store

    def engine(self, store: Store, **settings: Any) -> Engine:
        from xreconrank.middleware.cli.compiling import announce_compiling
        from xreconrank.rewriter import Engine

        announce_compiling()
        return Engine(store, synonyms=self.synonyms, weights=self.weights, profile=self.profile, **settings)


@contextmanager
def opened_engine(source: Source, **defaults: Any) -> Iterator[Engine]:
    """An engine on the source, with `defaults` as its search options."""
    with ExitStack() as stack:
        # The imports make most of a short command's objects, and none of them is garbage.
        gc.disable()
        try:
            engine = stack.enter_context(source.engine(stack.enter_context(source.open_store()), **defaults))
            gc.freeze()
        finally:
            gc.enable()
        yield engine


class Flag(click.Option):
    """An option that --help lists under a heading."""

    def __init__(self, *arguments: Any, heading: str = "", **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.heading = heading


def under(heading: str) -> Callable[..., Callable[[Command], Command]]:
    """`click.option`, for the flags of one heading."""
    return functools.partial(click.option, cls=Flag, heading=heading)


def _headed(heading: str, *flags: Flag) -> list[Flag]:
    for flag in flags:
        flag.heading = heading
    return list(flags)


def _flag(*names: str, **settings: Any) -> Flag:
    return Flag(names, **settings)


def _each(*names: str, metavar: str, help: str) -> Flag:
    return _flag(*names, metavar=metavar, help=f"{help} Repeatable.", multiple=True)


def _number(name: str, defaults: object, help: str) -> Flag:
    default = getattr(defaults, name.removeprefix("--").replace("-", "_"))
    if name.endswith("-bytes"):
        return _flag(name, help=help, type=SIZE, default=written_size(default), show_default=True)
    return _flag(name, metavar="N", help=help, type=type(default), default=default, show_default=True)


# Files, or a store, without a flag. `Subcommand` adds it where no other argument takes many values.
BARE_SOURCE = click.Argument(["bare"], metavar="[SOURCE]...", nargs=-1)
STORE = _flag(
    "--store",
    metavar="LOCATION",
    help="A directory, a SPARQL endpoint's URL or an SQLAlchemy URL.",
    heading="Data",
)
DATA = _headed(
    "Data",
    _each("--data", metavar="FILE", help="An RDF file, archive or folder, or - for standard input."),
    _flag("--demo", help="The example data: Indonesian tourism, and music.", is_flag=True),
)
READING = _headed(
    "Reading files",
    _flag("--input-format", metavar="NAME", help="The files' syntax. By default their content decides."),
    _flag("--graph", metavar="IRI", help="The graph for statements that name none."),
    _flag("--base", metavar="IRI", help="The base of relative IRIs. By default each file's address."),
    _flag("--encoding", metavar="NAME", help="The files' code page, such as cp1252. By default UTF-8."),
    _flag("--lenient", help="Skip and report invalid statements.", is_flag=True),
)
LIMITS = _headed(
    "Limits",
    _number("--max-nesting", Limits, "The deepest nesting in a file or query."),
    _number("--max-unpacked-bytes", Limits, "The most that compressed files may unpack to."),
    _each(
        "--allow-host",
        "allowed_hosts",
        metavar="HOST[:PORT]",
        help="A host that JSON-LD contexts, SERVICE and LOAD may contact.",
    ),
)
QUERY_LIMITS = _headed(
    "Limits",
    _number("--query-seconds", Limits, "How long a query may run."),
    _number("--query-memory-bytes", Limits, "The memory of the process that runs a query."),
)
SERVER_LIMITS = _headed(
    "Limits",
    _number("--max-request-bytes", Limits, "The longest query, update or form."),
    _number("--max-upload-bytes", Limits, "The longest file sent to /store, as sent."),
    _number("--max-running-queries", Limits, "How many queries run at once, in each worker."),
    _number("--max-waiting-queries", Limits, "How many more may wait."),
)
TUNING = _headed(
    "Tuning",
    _flag(
        "--synonyms",
        metavar="FILE",
        help="Names that mean the same, one group per line.",
        type=click.Path(exists=True, dir_okay=False),
    ),
    _flag(
        "--profile",
        metavar="FILE",
        help="Overrides of what `xreconrank info` shows, in TOML.",
        type=click.Path(exists=True, dir_okay=False),
    ),
    _each("--weight", metavar="IRI=NUMBER", help="A predicate's weight in ReConRank; 1 if not given."),
)
# These are arguments of `open_store`. Passwords have no flag, since all users can see a command line.
BACKEND = _headed(
    "Remote endpoints and databases",
    _flag(
        "--index",
        metavar="DIR",
        help="The folder of an endpoint's index, or of a database's local copy. By default in your cache.",
        type=click.Path(file_okay=False),
    ),
    _each("--index-graph", "graphs_to_index", metavar="IRI", help="Index only this graph of the endpoint."),
    _each("--from-dump", metavar="FILE", help="Build the endpoint's index from this dump of its data."),
    _flag("--trust-dump", help="Do not check the dump against the endpoint's count.", is_flag=True),
    _flag("--update-url", metavar="URL", help="Where the endpoint takes updates, if elsewhere."),
    _flag(
        "--endpoint-user",
        "user",
        metavar="NAME",
        help="The account at the endpoint. Its password is read from XRECONRANK_ENDPOINT_PASSWORD.",
    ),
    _flag(
        "--endpoint-auth",
        "auth",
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
    _flag(
        "--endpoint-default-graph",
        "default_graph",
        help="Whether the endpoint's default graph is the union of its graphs, a separate graph, or its only "
        "one. By default this is found out.",
        type=click.Choice(["auto", "union", "separate", "only"]),
    ),
    _flag("--user-agent", metavar="TEXT", help="The User-Agent header of requests to the endpoint."),
    _flag(
        "--pass-through",
        help="Leave vendor syntax, text:query and bif:contains to the endpoint.",
        is_flag=True,
    ),
    _each(
        "--pass-parameter",
        "pass_parameters",
        metavar="NAME",
        help="A further parameter of users' requests to pass on to the endpoint.",
    ),
)
SEARCH = _headed(
    "Search",
    _number("--limit", Options, "How many answers."),
    _number("--offset", Options, "How many answers to skip first."),
    _number("--reading", Options, "Answer a question by its second or third reading."),
    _flag(
        "--method",
        help="How words are read and answers ranked.",
        type=click.Choice(METHODS),
        default=Options.method,
        show_default=True,
    ),
    _number("--max-size", Options, "The largest answer, in resources plus matched literals."),
    _number("--hops", Options, "How far around a single term's matches ReConRank looks."),
    _flag("--lang", metavar="TAG", help="Prefer labels in this language."),
    _each("--graphs", metavar="IRI", help="Search only this named graph."),
    _each("--pin", metavar="IRI", help="A resource that settles what a term means."),
    _each("--exclude-link", metavar="IRI", help="A predicate that is not followed."),
    _each("--exclude-text", metavar="IRI", help="A predicate whose literals are not matched."),
)


def _grouped(
    name: str, flags: Sequence[click.Option], build: Callable[[dict[str, Any]], object]
) -> Callable[[Command], Command]:
    """A decorator that adds `flags`, and passes what `build` makes of their values as the argument `name`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(*arguments: Any, **values: Any) -> Any:
            own = {str(flag.name): values.pop(str(flag.name)) for flag in flags}
            if STORE in flags:
                values.pop("bare", None)
            return command(*arguments, **values, **{name: build(own)})

        vars(run)["__click_params__"] = [*getattr(command, "__click_params__", ()), *reversed(flags)]
        return run

    return decorate


def _given(values: Mapping[str, Any], flags: Sequence[click.Option]) -> dict[str, Any]:
    found = {str(flag.name): values.get(str(flag.name)) for flag in flags}
    return {name: value for name, value in found.items() if value not in (None, ()) and value is not False}


def _source(values: dict[str, Any]) -> Source:
    places = layers(click.get_current_context())
    reading_names = [str(flag.name) for flag in READING if flag.name in values]
    values = of_one_source(values, places, reading_names, [str(flag.name) for flag in BACKEND])
    location, data = values["store"], list(values.get("data", ()))
    if values.get("demo"):
        from xreconrank.examples import DATASETS

        data += DATASETS
    if location == "":
        raise click.UsageError("--store is empty.")
    if location is None and not data:
        choices = "--data FILE, --demo or --store LOCATION" if "data" in values else "--store LOCATION"
        raise click.UsageError(f"Name the data with {choices}.")
    if location is not None and data:
        raise click.UsageError(
            "--store goes without --data and --demo. Add files to it with `xreconrank load`."
        )
    reading = _given(values, READING)
    if reading and location is not None and "data" in values:
        hint = " To search one graph, use --graphs." if "graph" in reading else ""
        raise click.UsageError(
            f"--{next(iter(reading)).replace('_', '-')} applies to the files of --data.{hint}"
        )
    return Source(
        location,
        tuple(data),
        {name.removeprefix("input_"): value for name, value in reading.items()},
        _given(values, BACKEND),
        Limits(**_given(values, [*LIMITS, *QUERY_LIMITS, *SERVER_LIMITS])),
        values.get("synonyms"),
        dict(map(_weight, values.get("weight", ()))) or None,
        profile_of(places) if "profile" in values else None,
    )


def _weight(text: str) -> tuple[str, float]:
    predicate, _, number = text.rpartition("=")
    try:
        weight = float(number)
    except ValueError:
        weight = math.nan
    if not predicate or not 0 <= weight < math.inf:
        raise InputError(f"--weight takes a predicate's IRI, = and a number from 0 up, not {text!r}")
    return predicate.removeprefix("<").removesuffix(">"), weight


def _search(values: dict[str, Any]) -> dict[str, Any]:
    Options.named(**values)  # A wrong value is found before the data is loaded.
    return _given(values, SEARCH)


# Each of these gives its command the argument `source`.
source_options = _grouped("source", [*DATA, STORE, *READING, *LIMITS, *TUNING, *BACKEND], _source)
query_source_options = _grouped(
    "source", [*DATA, STORE, *READING, *LIMITS, *QUERY_LIMITS, *TUNING, *BACKEND], _source
)
served_source_options = _grouped(
    "source", [*DATA, STORE, *READING, *LIMITS, *QUERY_LIMITS, *SERVER_LIMITS, *TUNING, *BACKEND], _source
)
data_options = _grouped("source", [*DATA, STORE, *READING, *LIMITS, *BACKEND], _source)
load_options = _grouped("source", [STORE, *READING, *LIMITS, *BACKEND], _source)
store_options = _grouped("source", [STORE, *BACKEND], _source)
# And these the argument `options`: keyword arguments for `Engine.search`.
search_options = _grouped("options", SEARCH, _search)
unpaged_search_options = _grouped(
    "options", [flag for flag in SEARCH if flag.name not in ("limit", "offset", "reading")], _search
)
