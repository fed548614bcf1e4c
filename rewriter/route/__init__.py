"""Routes: the small part of the graph that joins two sets of resources."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from xreconrank.rewriter.route.model import Route
from xreconrank.rewriter.route.options import RouteOptions

if TYPE_CHECKING:
    from xreconrank.store.index import Index

__all__ = ["Route", "find_route"]


def find_route(
    index: "Index", origins: str | Iterable[str], destinations: str | Iterable[str], /, **options: Any
) -> Route:
    """
    The route from the origins to the destinations, with links followed in both directions.

    An end is an IRI, a prefixed name, or text that fits one resource best. `options` are the fields of
    `RouteOptions`. The methods are those of Ferdian Ifkarsyah's thesis on routes for learning kanji (2021).

    Raises InputError for a wrong option and for an end that fits no resource or several, and
    TimeLimitError past the `timeout`. Ends that no links join are no error: see `Route.unreachable`.
    """
    # Imported here, so that a client that only reads routes loads no compiler.
    from xreconrank.rewriter.route.ends import listed
    from xreconrank.rewriter.route.planning import plan

    chosen = RouteOptions.named(**options)
    return plan(index, listed(origins, "origin"), listed(destinations, "destination"), chosen)
