"""An OpenID Connect provider: the authorization code flow, with PKCE.

One secret in the browser's cookie gives the state, the nonce and the verifier. So no server has to
remember a sign-on, and only the browser that began one can finish it.
"""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, urlsplit

import httpx

from overread.core.errors import OverreadError
from overread.services.errors import NotAllowed, Unreachable

CLOCK_SLACK_S = 60
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
_TIMEOUT_S = 15


@dataclass(frozen=True, slots=True, kw_only=True)
class Provider:
    """The settings of one provider, and the two steps of a sign-on with it."""

    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    name_claim: str
    return_url: str

    def __post_init__(self) -> None:
        _require_https(self.issuer)

    def sign_on_url(self, secret: str, *, max_age_s: int) -> str:
        """Return the provider's sign-on address, accepting no login older than `max_age_s`."""
        from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
        from authlib.oauth2.rfc7636 import create_s256_code_challenge

        with self._discovery() as (_, metadata):
            return prepare_grant_uri(
                _require_https(metadata["authorization_endpoint"]),
                self.client_id,
                "code",
                redirect_uri=self.return_url,
                scope="openid email" if self.name_claim == "email" else "openid profile",
                state=state_of(secret),
                nonce=_derived("nonce", secret),
                code_challenge=create_s256_code_challenge(_derived("verifier", secret)),
                code_challenge_method="S256",
                max_age=str(max_age_s),
                prompt=None if max_age_s else "login",
            )

    def claims(self, secret: str, state: str, code: str) -> dict[str, Any]:
        """Exchange the code for an ID token, verify it, and return the person's claims."""
        if not secret or not secrets.compare_digest(state.encode(), state_of(secret).encode()):
            raise NotAllowed("This sign-on was not begun here, or another has replaced it.")
        with self._discovery() as (http, metadata):
            tokens = self._exchange(http, metadata, secret, code)
            keys = http.get(_require_https(metadata["jwks_uri"])).raise_for_status().json()
            claims = self._verified(tokens, keys, metadata["issuer"], _derived("nonce", secret))
            wanted = (
                {"email", "email_verified"} if self.name_claim == "email" else {self.name_claim}
            )
            if wanted <= claims.keys() or "userinfo_endpoint" not in metadata:
                return claims
            bearer = {"Authorization": f"Bearer {tokens['access_token']}"}
            answer = http.get(_require_https(metadata["userinfo_endpoint"]), headers=bearer)
            more = answer.raise_for_status().json()
            if more["sub"] != claims["sub"]:
                return claims
            if more.get("email") != (more | claims).get("email"):
                more.pop("email_verified", None)  # it is about another address
            return {name: more[name] for name in wanted if name in more} | claims

    def _exchange(
        self, http: httpx.Client, metadata: dict[str, Any], secret: str, code: str
    ) -> dict[str, Any]:
        answer = http.post(
            _require_https(metadata["token_endpoint"]),
            auth=(quote(self.client_id, safe=""), quote(self.client_secret, safe="")),
            data={
                "grant_type": "authorization_code",
                "code": code,
                "redirect_uri": self.return_url,
                "code_verifier": _derived("verifier", secret),
            },
        )
        if answer.is_client_error:
            raise NotAllowed(f"The provider refused the sign-on: {answer.json()['error']}.")
        return answer.raise_for_status().json()

    def _verified(
        self, tokens: dict[str, Any], keys: Any, issuer: str, nonce: str
    ) -> dict[str, Any]:
        from authlib.oidc.core import CodeIDToken
        from joserfc import jwt
        from joserfc.errors import JoseError
        from joserfc.jwk import KeySet
        from joserfc.jws import JWSRegistry

        registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
        try:
            token = jwt.decode(tokens["id_token"], KeySet.import_key_set(keys), registry=registry)
            CodeIDToken(
                token.claims,
                token.header,
                {"iss": {"essential": True, "value": issuer}},
                {
                    "nonce": nonce,
                    "client_id": self.client_id,
                    "access_token": tokens["access_token"],
                },
            ).validate(leeway=CLOCK_SLACK_S)
        except JoseError as error:
            raise NotAllowed(f"The provider's ID token is not valid ({error}).") from error
        return token.claims

    @contextmanager
    def _discovery(self) -> Iterator[tuple[httpx.Client, dict[str, Any]]]:
        """Yield an HTTP client and the provider's metadata, fetched anew each time."""
        issuer = self.issuer.rstrip("/")
        try:
            with httpx.Client(timeout=_TIMEOUT_S) as http:
                answer = http.get(f"{issuer}/.well-known/openid-configuration")
                metadata = answer.raise_for_status().json()
                if metadata["issuer"].rstrip("/") != issuer:
                    raise Unreachable(
                        f"The provider at {issuer} calls itself {metadata['issuer']}."
                    )
                yield http, metadata
        except OverreadError:
            raise
        except (httpx.HTTPError, KeyError, TypeError, ValueError) as error:
            raise Unreachable(
                f"The provider at {issuer} did not answer as it should "
                f"({type(error).__name__}: {error})."
            ) from error


def state_of(secret: str) -> str:
    """Return the OAuth `state` that goes with a browser's secret."""
    return _derived("state", secret)


def _derived(purpose: str, secret: str) -> str:
    return hashlib.sha256(f"{purpose} {secret}".encode()).hexdigest()


def _require_https(url: str) -> str:
    parts = urlsplit(url)
    is_loopback = parts.hostname in ("localhost", "127.0.0.1", "::1")
    if parts.scheme != "https" and not (parts.scheme == "http" and is_loopback):
        raise OverreadError(
            f"The single sign-on provider's address must begin https://, not {url}."
        )
    return url
