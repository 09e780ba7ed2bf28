"""What the operator sets about HL7, in environment variables."""

import os
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Self
from urllib.parse import urlsplit

from overread.core.errors import OverreadError
from overread.integrations.hl7.encoding import CHARSETS, UTF8

PREFIX = "OVERREAD_HL7_"
LOOPBACK = "127.0.0.1"


@dataclass(frozen=True, slots=True, kw_only=True)
class Endpoint:
    host: str
    port: int
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Hl7Settings:
    listen: Endpoint | None = None
    send: Endpoint | None = None
    allowed_senders: tuple[IPv4Network | IPv6Network, ...] = ()  # empty for all
    charset: str = UTF8  # of results, and of messages that name none

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        given = {
            name.removeprefix(PREFIX): value.strip()
            for name, value in environment.items()
            if name.startswith(PREFIX) and value.strip()
        }
        listen, send = _endpoint(given, "LISTEN"), _endpoint(given, "SEND")
        has_tls = any(endpoint and endpoint.tls for endpoint in (listen, send))
        if not has_tls and (unused := [name for name in given if name.startswith("TLS_")]):
            raise OverreadError(
                f"{PREFIX}{unused[0]} is set, but neither {PREFIX}LISTEN nor {PREFIX}SEND begins "
                "with tls://."
            )
        charset = given.get("CHARSET", UTF8).upper()
        if charset not in CHARSETS:
            raise OverreadError(f"{PREFIX}CHARSET must be one of {', '.join(CHARSETS)}.")
        try:
            senders = given.get("ALLOWED_SENDERS", "").replace(",", " ").split()
            networks = tuple(ip_network(sender, strict=False) for sender in senders)
        except ValueError:
            raise OverreadError(
                f"{PREFIX}ALLOWED_SENDERS should list addresses, as in 10.0.0.7,10.1.0.0/24."
            ) from None
        return cls(listen=listen, send=send, allowed_senders=networks, charset=charset)

    def admits(self, peer: str) -> bool:
        """Return whether this address may send messages."""
        address = ip_address(peer)
        if isinstance(address, IPv6Address) and address.ipv4_mapped:
            address = address.ipv4_mapped
        return not self.allowed_senders or any(address in n for n in self.allowed_senders)


def _endpoint(given: Mapping[str, str], name: str) -> Endpoint | None:
    if name not in given:
        return None
    address, listens = given[name].removeprefix("tls://"), name == "LISTEN"
    try:
        parts = urlsplit(f"//:{address}" if address.isdecimal() else f"//{address}")
        if parts.port is None or parts.path or not (listens or (parts.hostname and parts.port)):
            raise ValueError
    except ValueError:
        raise OverreadError(
            f"{PREFIX}{name} should read host:port or tls://host:port, not {given[name]}."
        ) from None
    tls = _tls(given, listens=listens) if address != given[name] else None
    return Endpoint(host=parts.hostname or LOOPBACK, port=parts.port, tls=tls)


def _tls(given: Mapping[str, str], *, listens: bool) -> ssl.SSLContext:
    if listens and "TLS_CERT" not in given:
        raise OverreadError(f"Listening with TLS also needs {PREFIX}TLS_CERT.")
    purpose = ssl.Purpose.CLIENT_AUTH if listens else ssl.Purpose.SERVER_AUTH
    setting = "TLS_CA"
    try:
        context = ssl.create_default_context(purpose, cafile=given.get("TLS_CA"))
        setting = f"TLS_CERT and {PREFIX}TLS_KEY"
        if "TLS_CERT" in given:
            context.load_cert_chain(given["TLS_CERT"], given.get("TLS_KEY"), password="")
    except OSError as error:
        raise OverreadError(f"Cannot use {PREFIX}{setting} as PEM: {error.strerror}.") from None
    if listens and "TLS_CA" in given:
        context.verify_mode = ssl.CERT_REQUIRED
    return context
