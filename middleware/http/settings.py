"""The settings of the HTTP interface. Those of the store are in `xreconrank.store.limits`."""

import ipaddress
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from xreconrank.store.errors import InputError


@dataclass(frozen=True)
class Settings:
    """
    token: the bearer token that writes must carry.
    guard_reads: reads must carry it too.
    cors: the origins whose pages may read, or `*` for all.
    prefix: the path that all routes lie under.
    host_names: the only names, without a port, that a request's Host header may hold; any if empty.
    """

    token: str | None = field(default=None, repr=False)
    guard_reads: bool = False
    cors: Sequence[str] = ()
    prefix: str = ""
    host_names: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.token is not None and not re.fullmatch(r"[!-~]+", self.token):
            raise InputError("the token must be one or more printable ASCII characters, without spaces")
        if self.guard_reads and self.token is None:
            raise InputError("guarding reads needs a token")
        if isinstance(self.cors, str):
            raise InputError(f"cors must be a list of origins, not {self.cors!r}")
        for origin in self.cors:
            if not re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[^/\s]+", origin):
                raise InputError(f"an origin is * or looks like https://example.org, not {origin!r}")
        if isinstance(self.host_names, str):
            raise InputError(f"host_names must be a list of names, not {self.host_names!r}")
        for name in self.host_names:
            if not re.fullmatch(r"[A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]", name):
                raise InputError(
                    f"a host name looks like data.example.org or [::1], without a port, not {name!r}"
                )
        if not re.fullmatch(r"(/[A-Za-z0-9._~-]+)*/?", self.prefix):
            raise InputError(f"the prefix must be a path such as /search, not {self.prefix!r}")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
