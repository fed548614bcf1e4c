"""The OpenAPI description of the HTTP interface."""

from xreconrank.middleware.http.openapi.paths import document

__all__ = ["document"]
