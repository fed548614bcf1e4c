"""`xreconrank info`."""

from collections.abc import Iterator
from typing import Any

import click

from xreconrank.middleware.cli.options import Source, opened_engine, source_options
from xreconrank.middleware.cli.terminal import counted, emit_json, inert, say

_MOST_LISTED = 15
_PARTS = {
    "names": "Predicates whose literals are names",
    "value_links": "Links to a node that holds a name or a value",
    "descriptions": "Predicates whose literals describe",
    "typing": "Predicates that give a class",
    "categories": "Links to a kind that can be asked for as a class is",
    "hierarchy": "Links from a class to a wider one",
    "inverses": "Links that state each other backwards",
    "connectors": "Classes of, and links to, nodes that stand for a relation",
    "bookkeeping": "Links that say little, and lose to facts",
}


@click.command("info")
@click.option("--format", type=click.Choice(["table", "json"]), default="table", show_default=True)
@source_options
def command(format: str, source: Source) -> None:
    """
    Show the profile: what the data means by a name, a class and a link, and why each choice was made.

    SOURCE is RDF files, a store's directory or an endpoint's URL.
    A file given to --profile overrides any part, under the name that is shown in brackets.
    """
    with opened_engine(source) as engine:
        profile = engine.profile()
    if format == "json":
        emit_json(profile)
        return
    for line in _lines(profile):
        say(line)


def _lines(profile: dict[str, Any]) -> Iterator[str]:
    yield f"{counted(profile['statements'], 'statement')} about {counted(profile['resources'], 'resource')}"
    for part, title in _PARTS.items():
        yield click.style(f"\n{title} [{part}]", bold=True)
        for choice in profile["choices"][part]:
            detail = f" ({choice['detail']})" if choice["detail"] else ""
            yield f"  {_called(choice)}{inert(detail)}: {click.style(choice['why'], dim=True)}"
        if not profile["choices"][part]:
            yield click.style("  none", dim=True)
    for title, size in (("classes", "members"), ("properties", "statements")):
        yield click.style(f"\n{title.capitalize()}, by their {size}", bold=True)
        for element in profile[title][:_MOST_LISTED]:
            kind = f" ({element['kind']})" if "kind" in element else ""
            yield f"{element[size]:>11,}  {_called(element)}{kind}"
        if (more := len(profile[title]) - _MOST_LISTED) > 0:
            yield click.style(f"  and {more:,} more, which --format json lists", dim=True)


def _called(element: dict[str, Any]) -> str:
    """Its name in a query, and its label unless that is plain from the name."""
    name, label = element["name"], element["label"]
    is_plain = "".join(filter(str.isalnum, label.lower())) in "".join(filter(str.isalnum, name.lower()))
    return inert(name if is_plain else f"{name} “{label}”")
