"""`xreconrank route`."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from xreconrank.middleware.cli.options import Command, Source, data_options, opened_engine, under
from xreconrank.middleware.cli.subcommand import Subcommand
from xreconrank.middleware.cli.terminal import counted, emit, inert, say, tell
from xreconrank.rewriter.route import Route
from xreconrank.rewriter.route.formats import MEDIA_TYPES, written
from xreconrank.rewriter.route.options import HEURISTICS, METHODS, RouteOptions, read_weights
from xreconrank.store.errors import InputError

_COLOURS = {"origin": "green", "destination": "blue", "between": None}
_COMMENT = re.compile(r"#(\s|#|$)")
_MOST_SHOWN_LINKS = 3


class _RouteCommand(Subcommand):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Click has no options of many values, so `--from a b` is handed to it as `--from a --from b`."""
        spread: list[str] = []
        flag = None
        for word in args:
            if word.startswith("-") and spread[-1:] != [flag]:
                flag = name if (name := word.partition("=")[0]) in ("--from", "--to") else None
            elif word.startswith("--"):
                raise click.UsageError(f"{flag} needs at least one end.", ctx)
            elif flag and spread[-1] != flag:
                spread.append(flag)
            spread.append(word)
        return super().parse_args(ctx, spread)


def _ends_option(flag: str, name: str, help: str) -> Callable[[Command], Command]:
    return under("Ends")(flag, name, metavar="END...", multiple=True, help=help)


def _file_option(flag: str, name: str, role: str) -> Callable[[Command], Command]:
    help = f"A file of {role}, one per line, or - for standard input. Repeatable."
    return under("Ends")(flag, name, metavar="FILE", multiple=True, help=help)


@click.command("route", cls=_RouteCommand)
@_ends_option("--from", "origins", "The origins: IRIs, prefixed names, or text such as a label.")
@_ends_option("--to", "destinations", "The destinations, in the same forms.")
@_file_option("--from-file", "origin_files", "origins")
@_file_option("--to-file", "destination_files", "destinations")
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=RouteOptions.method,
    show_default=True,
    help="One small tree over all ends, or a path from each origin to each destination.",
)
@click.option("--heuristic", type=click.Choice(HEURISTICS), help="What steers astar; jaccard by default.")
@click.option("--weight", metavar="IRI=NUMBER", multiple=True, help="A predicate's cost; else 1. Repeatable.")
@click.option("--exclude-link", metavar="IRI", multiple=True, help="A predicate not to follow. Repeatable.")
@click.option("--graphs", metavar="IRI", multiple=True, help="Stay in this named graph. Repeatable.")
@click.option("--lang", metavar="TAG", help="Prefer labels in this language.")
@click.option(
    "--format",
    type=click.Choice(["table", *MEDIA_TYPES]),
    default="table",
    show_default=True,
    help="A table to read, JSON, RDF, a CONSTRUCT query or a picture.",
)
@click.option(
    "--draw", metavar="FILE.svg", type=click.Path(dir_okay=False, path_type=Path), help="Also save a picture."
)
@data_options
def command(
    origins: Sequence[str],
    destinations: Sequence[str],
    origin_files: Sequence[str],
    destination_files: Sequence[str],
    weight: Sequence[str],
    format: str,
    draw: Path | None,
    source: Source,
    **options: Any,
) -> None:
    """Connect one set of resources to another, and list the route in the order in which to learn it."""
    origins = _ends("--from", origins, origin_files)
    destinations = _ends("--to", destinations, destination_files)
    options["weights"] = read_weights(weight)
    RouteOptions(**options)  # A wrong value is found before the data is loaded.
    if draw and draw.suffix.lower() != ".svg":
        raise InputError(f"--draw writes SVG, so the file's name must end in .svg: {draw}")
    if draw and not draw.parent.is_dir():
        raise InputError(f"--draw: the folder {draw.parent} does not exist")
    with opened_engine(source) as engine:
        route = engine.route(origins, destinations, **options)
    if draw:
        draw.write_bytes(route.to_svg().encode())
    if format == "table":
        for line in table(route):
            say(line)
        return
    for remark in _remarks(route):
        tell(remark)
    emit(written(route, format).encode())


def _ends(flag: str, given: Sequence[str], files: Sequence[str]) -> list[str]:
    from xreconrank.store.files import read_text

    ends = list(given)
    for file in files:
        lines = map(str.strip, read_text("/dev/stdin" if file == "-" else file).split("\n"))
        if not (listed := [line for line in lines if line and not _COMMENT.match(line)]):
            raise InputError(f"{flag}-file {file} is empty; it should list one end a line")
        ends += listed
    if not ends:
        raise click.UsageError(f"Name at least one end with {flag} or {flag}-file.")
    return ends


def table(route: Route) -> Iterator[str]:
    """Each resource in order, with its links to those before it."""
    roles, labels = route.roles, route.labels
    steps = {resource: step for step, resource in enumerate(roles, 1)}
    earlier: dict[str, list[str]] = {resource: [] for resource in roles}
    for subject, predicate, object_, _ in route.links:
        if steps[subject] > steps[object_]:
            earlier[subject].append(f"{labels[predicate]} → {labels[object_]}")
        else:
            earlier[object_].append(f"← {labels[predicate]} {labels[subject]}")
    yield (
        f"{counted(len(roles), 'resource')} ({len(route.between):,} between the ends), "
        f"{counted(len(route.links), 'link')}, cost {route.cost:g}"
    )
    for remark in _remarks(route):
        yield click.style(inert(remark), fg="yellow")
    if not roles:
        return
    from rich.cells import cell_len

    shown = {resource: inert(labels[resource]) for resource in roles}
    width = min(max(map(cell_len, [*shown.values(), "resource"])), 40)
    yield ""
    yield click.style(f"step  role         {'resource':<{width}}  links to earlier steps", dim=True)
    for resource, role in roles.items():
        links = earlier[resource]
        if len(links) > _MOST_SHOWN_LINKS:
            links[_MOST_SHOWN_LINKS:] = [f"and {len(links) - _MOST_SHOWN_LINKS} more"]
        label = shown[resource] + " " * (width - cell_len(shown[resource]))
        kind = click.style(f"{role:<11}", fg=_COLOURS[role])
        yield f"{steps[resource]:>4}  {kind}  {label}  {inert(', '.join(links))}".rstrip()


def _remarks(route: Route) -> Iterator[str]:
    for end in route.unreachable:
        yield f"Not reached: {route.labels[end]} ({end})"
