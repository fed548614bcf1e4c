"""What a request for a route returns. Resources are bare IRIs, or `_:id` for blank nodes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from xreconrank.rewriter.model import Link

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Route:
    """
    The part of the graph that joins origins to destinations.

    `order` holds the resources in the order in which to learn them: the origins, then each after one that
    it is linked to. `unreachable` holds the origins and destinations that could not be joined; they are
    not among the `resources`. `cost` is the sum of the links' weights. `labels` names the resources, the
    ends and the predicates, and `prefixes` has the data's prefixes.
    """

    resources: tuple[str, ...]
    links: tuple[Link, ...]
    order: tuple[str, ...]
    origins: tuple[str, ...]
    destinations: tuple[str, ...]
    unreachable: tuple[str, ...]
    method: str
    cost: float
    labels: Mapping[str, str]
    prefixes: Mapping[str, str]

    @property
    def roles(self) -> dict[str, str]:
        """`origin`, `destination` or `between` for each resource, in order. What is both is an origin."""
        ends = dict.fromkeys(self.destinations, "destination") | dict.fromkeys(self.origins, "origin")
        return {resource: ends.get(resource, "between") for resource in self.order}

    @property
    def between(self) -> tuple[str, ...]:
        """The resources that were not asked for, in order."""
        return tuple(resource for resource, role in self.roles.items() if role == "between")

    def to_json(self) -> dict[str, Any]:
        """The body of `/route`, ready for `json.dumps`."""
        body = {
            name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()
        }
        return body | {"links": [list(link) for link in self.links]}

    @classmethod
    def from_json(cls, body: Mapping[str, Any]) -> "Route":
        """The inverse of `to_json`. Fields that a newer server adds are passed over."""
        fields = {name: body[name] for name in cls.__dataclass_fields__}
        fields["links"] = [Link(*link) for link in fields["links"]]
        values: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in fields.items()}
        return cls(**values)

    def to_rdf(self, format: str = "turtle") -> str:
        """The links as `turtle` or `ntriples`, or with their graphs as `trig` or `nquads`."""
        from xreconrank.rewriter.route.statements import as_rdf

        return as_rdf(self.links, self.prefixes, format)

    def to_sparql(self) -> str:
        """A CONSTRUCT query that fetches the links from a store whose default graph is the union."""
        from xreconrank.rewriter.route.statements import as_construct

        return as_construct(self.links, self.order, self.prefixes)

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """Nodes have `label`, `role` and `step`; edges have `predicate`, `label` and, if named, `graph`."""
        from xreconrank.rewriter.present.libraries import library

        network = library("networkx").MultiDiGraph()
        for step, (resource, role) in enumerate(self.roles.items(), 1):
            network.add_node(resource, label=self.labels[resource], role=role, step=step)
        for subject, predicate, object_, graph in self.links:
            named = {"graph": graph} if graph else {}
            network.add_edge(subject, object_, predicate=predicate, label=self.labels[predicate], **named)
        return network

    def to_svg(self) -> str:
        """A picture in which origins, destinations and the resources between differ in shape and colour."""
        from xreconrank.rewriter.route.drawing import as_svg

        return as_svg(self.roles, self.links, self.unreachable, self.labels)

    def _repr_svg_(self) -> str:
        return self.to_svg()
