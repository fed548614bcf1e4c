"""JSON Schemas, derived from the classes that the routes serialize."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import is_dataclass
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

Schema = dict[str, Any]
_SIMPLE = {str: "string", int: "integer", float: "number", bool: "boolean", NoneType: "null"}


def record(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "required": list(properties)}


class Schemas:
    """`named` collects the schema of each dataclass that was met."""

    def __init__(self) -> None:
        self.named: dict[str, Schema] = {"Error": record(error=self.of(str), status=self.of(int))}

    def of(self, kind: Any) -> Schema:
        origin, arguments = get_origin(kind), get_args(kind)
        if kind in _SIMPLE:
            return {"type": _SIMPLE[kind]}
        if origin in (Union, UnionType):
            return {"anyOf": [self.of(argument) for argument in arguments]}
        if origin in (tuple, Sequence):
            return {"type": "array", "items": self.of(arguments[0])}
        if origin is Mapping:
            return {"type": "object", "additionalProperties": self.of(arguments[1])}
        reference = {"$ref": f"#/components/schemas/{kind.__name__}"}
        if kind.__name__ in self.named:
            return reference
        self.named[kind.__name__] = {}  # A class may hold itself.
        fields = {name: self.of(field) for name, field in get_type_hints(kind).items()}
        if is_dataclass(kind):
            schema = record(**fields)
        else:  # A named tuple, which JSON writes as an array.
            schema = {
                "type": "array",
                "prefixItems": [{"title": name, **field} for name, field in fields.items()],
            }
        self.named[kind.__name__] = {"description": inspect.getdoc(kind), **schema}
        return reference
