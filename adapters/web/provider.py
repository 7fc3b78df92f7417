"""Single sign-on with OpenID Connect: the authorization code flow, with PKCE."""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import msgspec
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.flask_client import FlaskIntegration, FlaskOAuth2App
from joserfc.errors import JoseError

from adapters.scheduler.settings import SignIn
from domain.access import Grant, Person
from domain.common.problems import Forbidden, Unavailable

_NAMES = ("preferred_username", "email", "sub")
_CLOCKS_DIFFER_SECONDS, _WAIT_SECONDS = 60, 15
_log = logging.getLogger("trueup.web")


class Attempt(msgspec.Struct):
    """What the provider's answer must agree with."""

    nonce: str
    code_verifier: str
    back: str


class Vouched(msgspec.Struct):
    """Who signed in. Groups are kept, and not roles, so that changed settings apply at once."""

    name: str
    identity: str
    groups: list[str]


@contextmanager
def _asking() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        _log.warning("provider out of reach", extra={"details": {"cause": type(error).__name__}})
        raise Unavailable("The sign-in provider cannot be reached.", "Try again shortly.") from None
    except (AuthlibBaseError, JoseError, ValueError, LookupError, RuntimeError, TypeError) as error:
        _log.warning("sign-on refused", extra={"details": {"cause": str(error)[:200]}})
        raise Forbidden(
            "The provider's answer was not accepted.", "The server's log says why."
        ) from None


class Provider:
    """The organization's OpenID Connect provider, which signs people in."""

    def __init__(self, settings: SignIn, url: str) -> None:
        self._settings, self._callback = settings, f"{url.rstrip('/')}/sign-in/callback"
        self._client = FlaskOAuth2App(
            FlaskIntegration("provider"),
            "provider",
            client_id=settings.client_id,
            client_secret=os.environ.get("TRUEUP_OIDC_SECRET"),
            server_metadata_url=f"{settings.issuer.rstrip('/')}/.well-known/openid-configuration",
            client_kwargs={
                "scope": settings.scope,
                "code_challenge_method": "S256",
                "default_timeout": _WAIT_SECONDS,
            },
        )

    def begin(self, back: str) -> tuple[str, str, Attempt]:
        """Where to send the person, the state that she will come back with, and what to keep."""
        with _asking():
            begun = self._client.create_authorization_url(self._callback)
        return begun["url"], begun["state"], Attempt(begun["nonce"], begun["code_verifier"], back)

    def finish(self, code: str, attempt: Attempt) -> Vouched:
        settings = self._settings
        # Authlib checks the audience only if it is asked to.
        expected = {"iss": settings.issuer, "aud": settings.client_id}
        options = {
            claim: {"essential": True, "values": [value]} for claim, value in expected.items()
        }
        with _asking():
            token = self._client.fetch_access_token(
                self._callback, code=code, code_verifier=attempt.code_verifier
            )
            claims = dict(
                self._client.parse_id_token(
                    token, attempt.nonce, options, leeway=_CLOCKS_DIFFER_SECONDS
                )
            )
            if (
                settings.groups_claim not in claims
                and "userinfo_endpoint" in self._client.server_metadata
            ):
                more = self._client.userinfo(token=token)
                claims = dict(more) | claims if more["sub"] == claims["sub"] else claims
            return self._vouched(claims)

    def _vouched(self, claims: Mapping[str, Any]) -> Vouched:
        wanted = [self._settings.name_claim] if self._settings.name_claim else _NAMES
        name = next((claims[claim] for claim in wanted if claims.get(claim)), None)
        if not isinstance(name, str) or not name.isprintable() or len(name) > 200:
            raise ValueError(f"no name in the claim {wanted[0]}")
        groups = claims.get(self._settings.groups_claim) or []
        given = [groups] if isinstance(groups, str) else list(groups)
        known = [group.name for group in self._settings.group if group.name in given]
        return Vouched(name, f"{claims['iss']} {claims['sub']}", known)

    def person(self, vouched: Vouched) -> Person | None:
        groups = (group for group in self._settings.group if group.name in vouched.groups)
        grants = [Grant(group.role, group.accounts) for group in groups]
        is_ours = vouched.identity.startswith(f"{self._settings.issuer} ")
        return (
            Person.with_grants(vouched.name, grants, vouched.identity)
            if grants and is_ours
            else None
        )
