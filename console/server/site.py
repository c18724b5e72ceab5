"""Where the server is reached, and which requests really come from there."""

import socket
from dataclasses import dataclass
from functools import cached_property
from ipaddress import IPv4Address, IPv6Address, ip_address
from pathlib import Path
from re import fullmatch
from typing import Protocol
from urllib.parse import SplitResult, urlsplit

from engine.model.problems import CaseError

LOOPBACK = "127.0.0.1"
_DEFAULT_PORTS = {"http": 80, "https": 443}


class Headers(Protocol):
    def get(self, name: str, /) -> str | None: ...


def _literal(host: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    literal = _literal(host)
    return literal.is_loopback if literal else host.lower() == "localhost"


def web_address(url: str) -> SplitResult | None:
    """The parts of an http or https URL that has a host and no user."""
    try:
        parts = urlsplit(url)
        parts.port  # noqa: B018 (it raises for one that is no number)
    except ValueError:
        return None
    return parts if parts.scheme in _DEFAULT_PORTS and parts.hostname and "@" not in parts.netloc else None


def _origin(url: SplitResult) -> tuple[str, str | None, int]:
    return url.scheme, url.hostname, url.port or _DEFAULT_PORTS[url.scheme]


@dataclass(frozen=True)
class SingleSignOn:
    """An OpenID Connect provider, and this server's registration with it."""

    issuer: str
    client_id: str
    client_secret: str
    claim: str = "email"

    def __post_init__(self) -> None:
        if not is_private_channel(self.issuer):
            raise CaseError("--sso-issuer must be an https address, such as https://login.example.org/realms/grid.")


def is_private_channel(url: str) -> bool:
    parts = web_address(url)
    return parts is not None and (parts.scheme == "https" or is_loopback(parts.hostname or ""))


@dataclass(frozen=True)
class Site:
    address: str = LOOPBACK
    port: int = 5006
    public_url: str | None = None
    """The address that users type, where that is not the one listened on. Its path is the prefix of all others."""
    certificate: Path | None = None
    key: Path | None = None
    sso: SingleSignOn | None = None

    def __post_init__(self) -> None:
        public = self._public
        if self.public_url is not None and not (
            public and fullmatch(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?", public.path) and not any(public[3:])
        ):
            raise CaseError("--public-url must be a plain address, such as https://desk.example.org/merit/.")
        if self.key and not self.certificate:
            raise CaseError("--tls-key needs --tls-cert.")

    @cached_property
    def _public(self) -> SplitResult | None:
        return web_address(self.public_url) if self.public_url else None

    @property
    def is_shared(self) -> bool:
        """Whether other machines are meant to reach it, or several people to sign in."""
        return bool(self.public_url or self.sso) or not is_loopback(self.address)

    @property
    def is_proxied(self) -> bool:
        """Whether a proxy's word on the client's address counts. Beyond loopback, any client could send it."""
        return bool(self.public_url) and is_loopback(self.address)

    @property
    def is_secure(self) -> bool:
        return self.url.startswith("https:")

    @property
    def is_in_the_clear(self) -> bool:
        return not is_private_channel(self.url)

    @property
    def prefix(self) -> str:
        return self._public.path.rstrip("/") if self._public else ""

    @property
    def url(self) -> str:
        if self._public:
            return f"{self._public.scheme}://{self._public.netloc}{self.prefix}/"
        literal = _literal(self.address)
        host = socket.gethostname() if not self.address or (literal and literal.is_unspecified) else self.address
        return f"{self._scheme}://{f'[{host}]' if ':' in host else host}:{self.port}/"

    @property
    def _scheme(self) -> str:
        return "https" if self.certificate else "http"

    def _is_own_name(self, host: str) -> bool:
        """A page elsewhere can point a name of its own at this machine, but not an IP address or one of these."""
        if is_loopback(host) or (self._public and host == self._public.hostname):
            return True
        own_names = self.address.lower(), socket.gethostname().lower()
        return not is_loopback(self.address) and (host in own_names or _literal(host) is not None)

    def objection(self, method: str, headers: Headers) -> str | None:
        """Why a request is taken to come from another web page, or None."""
        asked = web_address(f"{self._scheme}://{headers.get('Host') or ''}")
        if asked is None or not self._is_own_name(asked.hostname or ""):
            return "This server does not answer to that host name. Whoever runs it can name it with --public-url."
        if (origin := headers.get("Origin")) is not None:
            given = web_address(origin)
            own = [url for url in (asked, self._public) if url]
            # Behind a proxy, the scheme and port of a request say nothing of those that the browser used.
            own = own[1:] if self._public and asked.hostname == self._public.hostname else own
            if given is None or _origin(given) not in map(_origin, own):
                return "Another web page sent this request, so it is refused."
        follows_link = method in ("GET", "HEAD") and headers.get("Sec-Fetch-Dest") == "document"
        if headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not follows_link:
            return "Another web page sent this request, so it is refused."
        return None
