"""Single sign-on: Panel's OAuth handler runs the OpenID Connect code flow, and the account store gives the role."""

import base64
import json
import logging
import secrets
import time
from typing import Any

from panel.auth import STATE_COOKIE_NAME, GenericLoginHandler
from panel.config import config
from panel.util import decode_token
from tornado.httpclient import AsyncHTTPClient, HTTPClientError
from tornado.web import HTTPError

from console.server.handlers import Refused
from console.server.sign_in import Entrance
from console.server.site import SingleSignOn, is_private_channel

STATE_LIFETIME_S = 600
CLOCK_SKEW_S = 120
_ENDPOINTS = ("authorization_endpoint", "token_endpoint")
_UNREACHABLE = "The identity provider does not answer as it should. The server's log has the cause."

log = logging.getLogger(__name__)


async def discover(sso: SingleSignOn) -> dict[str, str]:
    """The provider's endpoints, from its OpenID configuration."""
    try:
        answer = await AsyncHTTPClient().fetch(f"{sso.issuer.rstrip('/')}/.well-known/openid-configuration")
        found = {name: str(json.loads(answer.body)[name]) for name in ("issuer", *_ENDPOINTS)}
        if found["issuer"].rstrip("/") != sso.issuer.rstrip("/") or not all(map(is_private_channel, found.values())):
            raise ValueError(f"it names the issuer {found['issuer']!r}, or an endpoint without https")
    except (OSError, HTTPClientError, ValueError, KeyError, TypeError) as error:
        log.error("The OpenID configuration of %s cannot be used: %r", sso.issuer, error)
        raise Refused(502, _UNREACHABLE) from error
    return found


def vouched_name(claims: dict[str, Any], sso: SingleSignOn, issuer: str, now: float) -> str:
    """Whom an ID token names. It came straight from the provider over TLS, which stands in for its signature.

    OpenID Connect Core, section 3.1.3.7.
    """
    audience, expires, name = claims.get("aud"), claims.get("exp"), claims.get(sso.claim)
    faults = {
        "is from another issuer": claims.get("iss") != issuer,
        "is for another application": sso.client_id not in (audience if isinstance(audience, list) else [audience]),
        "has expired": not isinstance(expires, int | float) or expires + CLOCK_SKEW_S < now,
        f"gives no {sso.claim}": not isinstance(name, str) or not name.isprintable(),
        "gives an unverified email address": sso.claim == "email" and claims.get("email_verified") in (False, "false"),
    }
    if fault := next((text for text, found in faults.items() if found), None):
        raise Refused(401, f"The identity provider's answer {fault}.")
    return str(name)


class SingleSignOnHandler(Entrance, GenericLoginHandler):
    """Both sends the browser to the provider, and takes it back."""

    def initialize(self, sso: SingleSignOn, endpoints: dict[str, str]) -> None:
        self._sso, self._endpoints, self._id_token = sso, endpoints, ""
        for name, value in (("key", sso.client_id), ("secret", sso.client_secret), ("jwt_user", "sub")):
            setattr(config, f"oauth_{name}", value)

    _SCOPE = ("openid", "email", "profile")
    _OAUTH_USER_URL = None

    @property
    def _OAUTH_AUTHORIZE_URL(self) -> str:  # noqa: N802
        return self._endpoints["authorization_endpoint"]

    @property
    def _OAUTH_ACCESS_TOKEN_URL(self) -> str:  # noqa: N802
        return self._endpoints["token_endpoint"]

    @property
    def _redirect_uri(self) -> str:
        return f"{self.door.site.url}sso"

    async def prepare(self) -> None:
        if "error" in self.request.arguments:
            raise Refused(401, "The identity provider did not sign you in.")
        if not self._endpoints:
            self._endpoints.update(await discover(self._sso))
        if "code" in self.request.arguments:
            self.request.arguments.pop("next", None)
            expected = self.get_state_cookie()  # type: ignore[no-untyped-call]
            if not expected or not secrets.compare_digest(expected.encode(), self.get_argument("state", "").encode()):
                raise Refused(401, "This sign-in was not started in this browser, or took too long. Start it again.")
        else:
            # Panel would look for a code inside `next`.
            self._destination = self.destination
            self.request.arguments.pop("next", None)

    def get_state(self) -> str:
        state = {"state_id": secrets.token_hex(16), "next_url": self._destination}
        return base64.urlsafe_b64encode(json.dumps(state).encode()).decode()

    def set_state_cookie(self, state: str) -> None:
        self.set_signed_cookie(STATE_COOKIE_NAME, state, None, max_age=STATE_LIFETIME_S, **self.cookie_terms)

    def set_secure_cookie(self, name: str, value: str | bytes, *_: Any, **__: Any) -> None:
        """Panel would keep the provider's tokens in cookies. Only the ID token is needed, and only here."""
        if name == "id_token":
            self._id_token = value if isinstance(value, str) else value.decode()

    def clear_cookie(self, name: str, **_: Any) -> None:
        if name == STATE_COOKIE_NAME:
            super().clear_cookie(name, **self.cookie_terms)

    async def get_authenticated_user(self, *args: Any, **kwargs: Any) -> str | None:
        try:
            await super().get_authenticated_user(*args, **kwargs)  # type: ignore[no-untyped-call]
            if "code" not in kwargs:
                return None
            claims = decode_token(self._id_token)
        except (HTTPError, OSError, ValueError, AttributeError) as error:
            log.error("The identity provider gave no ID token: %s", type(error).__name__)
            raise Refused(401, "The identity provider did not confirm the sign-in. Start it again.") from error
        name = vouched_name(claims, self._sso, self._endpoints["issuer"], time.time())
        if (secret := self.door.accounts.sign_in_by_sso(name)) is None:
            log.warning("%s has no account for single sign-on", name)
            raise Refused(403, f"{name} has no account on this server. Ask whoever runs it to add one.")
        self.start_session(secret, "single sign-on")
        return name
