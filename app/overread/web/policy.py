"""What the operator sets about access, in environment variables."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from ipaddress import ip_address
from typing import Self
from urllib.parse import urlsplit

from overread.core.errors import OverreadError
from overread.services.access.identity_provider import Provider

RETURN_PATH = "/single-sign-on"


@dataclass(frozen=True, slots=True, kw_only=True)
class Policy:
    """The server's address, session and rate limits, and single sign-on provider."""

    public_url: str | None = None
    """As a browser writes an origin: no path, and no default port."""
    allowed_hosts: frozenset[str] = frozenset()
    idle: timedelta = timedelta(minutes=30)
    requests_per_minute: int = 12_000
    provider: Provider | None = None

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        given = {
            name.removeprefix("OVERREAD_"): value.strip()
            for name, value in environment.items()
            if name.startswith("OVERREAD_") and value.strip()
        }
        usual = cls()
        public_url = _origin(given["PUBLIC_URL"]) if "PUBLIC_URL" in given else None
        hosts = [*given.get("ALLOWED_HOSTS", "").split(","), (public_url or "").partition("//")[2]]
        idle_minutes = _whole(given, "IDLE_MINUTES", usual.idle.seconds // 60, 2, 720)
        return cls(
            public_url=public_url,
            allowed_hosts=frozenset(filter(None, map(_host_name, hosts))),
            idle=timedelta(minutes=idle_minutes),
            requests_per_minute=_whole(
                given, "REQUESTS_PER_MINUTE", usual.requests_per_minute, 60, 10**9
            ),
            provider=_provider(given, public_url),
        )

    @property
    def is_https(self) -> bool:
        return (self.public_url or "").startswith("https:")

    def admits_host(self, header: str) -> bool:
        """Return whether a Host header is safe from DNS rebinding, which needs a dotted name."""
        name = _host_name(header)
        try:
            ip_address(name)
        except ValueError:
            return name in self.allowed_hosts or "." not in name or name.endswith(".localhost")
        return True


def _host_name(host: str) -> str:
    host = host.strip().lower()
    return host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]


def _origin(url: str) -> str:
    try:
        parts = urlsplit(url.lower())
        is_usual_port = parts.port == {"http": 80, "https": 443}[parts.scheme]
        if not parts.hostname or parts.path.strip("/") or parts.query or parts.username:
            raise ValueError
    except (KeyError, ValueError):
        raise OverreadError(
            f"OVERREAD_PUBLIC_URL should read https://ecg.example.org, with no path, not {url}."
        ) from None
    return f"{parts.scheme}://{parts.netloc.rpartition(':')[0] if is_usual_port else parts.netloc}"


def _whole(given: Mapping[str, str], name: str, usual: int, least: int, most: int) -> int:
    text = given.get(name, str(usual))
    if not (text.isdecimal() and least <= int(text) <= most):
        raise OverreadError(
            f"OVERREAD_{name} must be a whole number from {least} to {most:,}, not {text}."
        )
    return int(text)


def _provider(given: Mapping[str, str], public_url: str | None) -> Provider | None:
    if not any(name.startswith("OIDC_") for name in given):
        return None
    needed = ("OIDC_ISSUER", "OIDC_CLIENT_ID", "OIDC_CLIENT_SECRET", "PUBLIC_URL")
    if missing := [f"OVERREAD_{name}" for name in needed if name not in given]:
        raise OverreadError(f"Single sign-on also needs {' and '.join(missing)}.")
    return Provider(
        issuer=given["OIDC_ISSUER"],
        client_id=given["OIDC_CLIENT_ID"],
        client_secret=given["OIDC_CLIENT_SECRET"],
        name_claim=given.get("OIDC_NAME_CLAIM", "email"),
        return_url=f"{public_url}{RETURN_PATH}",
    )
