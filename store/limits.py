"""The configurable limits. Their defaults are high enough for ordinary use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from urllib.parse import urlsplit

from xreconrank.store.errors import InputError, NotAllowedError

MIB = 2**20
_DEFAULT_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Limits:
    """What one request or file may cost, and where it may connect."""

    max_request_bytes: int = 16 * MIB  # a query, update or form
    max_upload_bytes: int = 1024 * MIB  # a file sent over HTTP, as sent
    max_unpacked_bytes: int = 4096 * MIB  # an upload after decompression
    max_nesting: int = 200  # brackets inside brackets, in queries and data files
    query_seconds: float = 30.0  # a query, or the evaluation of an update
    query_memory_bytes: int = 4096 * MIB  # the process that runs one query
    max_running_queries: int = 8
    max_waiting_queries: int = 16  # further ones are refused at once
    allowed_hosts: Sequence[str] = ()  # "host" or "host:port", for SERVICE, LOAD and JSON-LD contexts

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self) if field.name != "allowed_hosts"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} must be a positive number, not {getattr(self, name)}")
        hosts = [self.allowed_hosts] if isinstance(self.allowed_hosts, str) else self.allowed_hosts
        object.__setattr__(self, "allowed_hosts", tuple(host.lower() for host in hosts))

    def allows(self, url: str) -> bool:
        """Whether `url` is an http(s) address on an allowed host."""
        return any(name in self.allowed_hosts for name in _host_names(url))

    def check_host(self, url: str, purpose: str) -> None:
        if not self.allows(url):
            raise NotAllowedError(
                f"{purpose} <{url}> is not allowed: only http(s) addresses on the allowed hosts are contacted"
            )


def _host_names(url: str) -> tuple[str, ...]:
    """The entries of `allowed_hosts` that would admit `url`."""
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port
    except ValueError:
        return ()
    # URL parsers disagree on where the host begins when these are present.
    if not host or parts.scheme not in _DEFAULT_PORTS or set(parts.netloc) & set("@\\"):
        return ()
    written = f"[{host}]" if ":" in host else host
    return host, written, f"{written}:{port or _DEFAULT_PORTS[parts.scheme]}"
