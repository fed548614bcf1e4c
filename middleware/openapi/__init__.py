"""The OpenAPI description of the HTTP interface."""

from xreconrank.middleware.openapi.paths import document

__all__ = ["document"]
