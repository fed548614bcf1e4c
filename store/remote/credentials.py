"""An endpoint's address and the secrets that go with it, kept apart so that no message can show them."""

import base64
import os
import re
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from xreconrank.store.errors import InputError

_ENVIRONMENT = "XRECONRANK_ENDPOINT_"
_SHORTEST_HIDDEN = 4


@dataclass(frozen=True)
class Address:
    """`shown` has neither the account nor the parameters, where API keys are put."""

    shown: str
    url: str = field(repr=False)
    user: str | None = field(repr=False)
    password: str | None = field(repr=False)

    @classmethod
    def parse(cls, url: str) -> "Address":
        try:
            parts = urlsplit(url)
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise InputError(
                "an endpoint's address has the form http(s)://host[:port]/path, "
                "with any / ? # or @ in a password percent-encoded"
            )
        bare = parts._replace(netloc=parts.netloc.rpartition("@")[2], fragment="")
        user, password = (part and unquote(part) for part in (parts.username, parts.password))
        return cls(bare._replace(query="").geturl(), bare.geturl(), user, password)

    @property
    def origin(self) -> tuple[str, str]:
        return urlsplit(self.url)[:2]


@dataclass(frozen=True, repr=False)
class Credentials:
    """`auth` is "basic" or "digest"; without it the password is sent only as a 401 reply asks."""

    user: str | None = None
    password: str | None = None
    token: str | None = None
    auth: str | None = None

    def at(self, address: Address) -> "Credentials":
        """Filled in from the address, and then from the environment."""
        user = self.user or address.user or os.environ.get(_ENVIRONMENT + "USER")
        password = self.password or address.password or os.environ.get(_ENVIRONMENT + "PASSWORD")
        token = (self.token or ("" if user else os.environ.get(_ENVIRONMENT + "TOKEN", ""))).strip()
        if self.auth not in (None, "basic", "digest"):
            raise InputError(f"auth must be basic or digest, not {self.auth!r}")
        if token and user:
            raise InputError("give the endpoint a user or a token, not both")
        if (password or self.auth) and not user and not token:
            raise InputError("a password for the endpoint needs a user (--endpoint-user)")
        if not re.fullmatch("[!-~]*", token):
            raise InputError("the endpoint's token holds white space or characters beyond ASCII")
        return Credentials(user, password or "", token or None, self.auth)

    @property
    def basic(self) -> str:
        return base64.b64encode(f"{self.user}:{self.password}".encode()).decode()

    def hidden_in(self, text: str, address: Address) -> str:
        """`text` without the secrets, which some servers quote in their errors."""
        for secret in (self.token, self.basic, self.password, urlsplit(address.url).query):
            if secret and len(secret) >= _SHORTEST_HIDDEN:
                text = text.replace(secret, "***")
        return text
