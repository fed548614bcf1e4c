"""`xreconrank rank`."""

from __future__ import annotations

import io
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from xreconrank.middleware.cli.config import is_typed
from xreconrank.middleware.cli.options import Source, data_options, under
from xreconrank.middleware.cli.terminal import counted, emit, emit_json, inert, progress_bars, say, tell

if TYPE_CHECKING:
    from xreconrank.rewriter.pagerank import Comparison, Ranking
    from xreconrank.store.index import Index

_TABLE_ROWS = 20
_computing = under("Computing")


@click.command("rank", context_settings={"show_default": True})
@click.option("--method", type=click.Choice(["pagerank", "dpc", "mdpc", "walk"]), help="[default: pagerank]")
@click.option("--format", type=click.Choice(["table", "json", "turtle"]), default="table")
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"How many resources. By default {_TABLE_ROWS} in a table, and otherwise all.",
)
@click.option("--save", is_flag=True, help="Keep the ranks with the index of --store.")
@click.option("--compare", is_flag=True, help="Print each method's time, memory and distance to PageRank.")
@_computing("--undirected", is_flag=True, help="Follow each link both ways.")
@_computing("--damping", default=0.85, metavar="P", help="The probability of following a link.")
@_computing("--tolerance", default=1e-8, metavar="X", help="Stop at an L1 change below this.")
@_computing("--max-steps", default=5000, metavar="N", help="Fail after this many steps.")
@_computing(
    "--clusters",
    type=click.Choice(["graph", "host", "namespace"]),
    help="What dpc and mdpc group by. By default the first that gives several clusters.",
)
@_computing("--scheduler", metavar="ADDRESS", help="A Dask scheduler whose workers run dpc and mdpc.")
@_computing("--walkers", type=int, metavar="N", help="Walkers from each resource. By default 100 or more.")
@_computing("--seed", default=0, metavar="N", help="The seed of the walkers.")
@data_options
def command(
    method: str | None,
    format: str,
    limit: int | None,
    save: bool,
    compare: bool,
    source: Source,
    **options: Any,
) -> None:
    """
    Rank all resources by PageRank. The scores sum to 1.

    \b
    pagerank  sparse power iteration
    dpc       the same result, cluster by cluster; can run on Dask
    mdpc      rank within a cluster times the cluster's rank; an approximation
    walk      an estimate by random walkers
    """
    ctx = click.get_current_context()
    if compare and (save or format == "turtle" or is_typed(ctx, "method") or is_typed(ctx, "limit")):
        raise click.UsageError("--compare goes without --method, --limit, --save and --format turtle.")
    if save and source.location is None:
        raise click.UsageError("--save needs --store: the store of --data or --demo ends with this command.")
    from xreconrank.rewriter.pagerank import compare_methods, rank_resources
    from xreconrank.rewriter.pagerank.methods import checked_options

    method = method or "pagerank"
    # A wrong value is found before the data is loaded.
    checked_options("dpc" if compare else method, options)
    with source.open_store() as store, store.snapshot() as index, progress_bars():
        if compare:
            _print_comparisons(compare_methods(index, **options), format)
            return
        ranking = rank_resources(index, method, **options)
        if save:
            ranking.save()
            tell(f"Saved the ranks of {counted(len(ranking), 'resource')}.")
        if format == "json":
            emit_json(dict(ranking.top(limit)))
        elif format == "turtle":
            ranking.write_turtle(turtle := io.BytesIO(), limit)
            emit(turtle.getvalue())
        else:
            _print_table(ranking, index, limit or _TABLE_ROWS)


def _print_table(ranking: Ranking, index: Index, limit: int) -> None:
    from xreconrank.rewriter.profile.names import Names

    if not ranking:
        say("There are no resources to rank.")
        return
    names, best = Names(index), ranking.top(limit)
    width = max(len("rank"), len(str(len(best))))
    say(click.style(f"{'rank':>{width}}  {'score':10}  resource", dim=True))
    for place, (resource, score) in enumerate(best, 1):
        node = index.find(resource)
        assert node is not None
        kind = names.type_label(node)
        label = inert(names.label(node) + (f" ({kind})" if kind else ""))
        say(f"{place:>{width}}  {score:.8f}  {label}  {click.style(inert(resource), dim=True)}")
    if len(best) < len(ranking):
        say(click.style(f"{len(best):,} of {len(ranking):,} resources; --limit shows more.", dim=True))


def _print_comparisons(comparisons: list[Comparison], format: str) -> None:
    if format == "json":
        emit_json([asdict(row) for row in comparisons])
        return
    say(click.style("method     seconds   peak MB  Kendall distance  L1 distance", dim=True))
    for row in comparisons:
        costs = f"{row.seconds:9.3f} {row.peak_bytes / 1e6:9.1f}"
        say(f"{row.method:8} {costs} {row.kendall_distance:17.4f} {row.l1_distance:12.1e}")
