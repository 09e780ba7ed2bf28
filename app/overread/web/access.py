"""Who is asking, and whether their roles allow it. Every route names one of these."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from ipaddress import IPv6Address, ip_network
from typing import Annotated

from fastapi import Depends, Path, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from fastapi.security.utils import get_authorization_scheme_param
from pydantic import StringConstraints

from overread.core.errors import OverreadError
from overread.services.access import credentials, passwords, reauthentication, sessions
from overread.services.errors import NotAllowed, NotSignedIn
from overread.services.lab import Lab
from overread.services.people import READERS, Person, Role
from overread.web.policy import Policy

SESSION_COOKIE = "overread_session"
CSRF_HEADER = "X-CSRF-Token"
SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})

_bearer = HTTPBearer(
    auto_error=False, description="A token from the Account page or `overread user token NAME`."
)
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]


async def _lab(request: Request) -> Lab:
    return request.app.state.lab


async def _policy(request: Request) -> Policy:
    return request.app.state.policy


TheLab = Annotated[Lab, Depends(_lab)]
ThePolicy = Annotated[Policy, Depends(_policy)]
Number = Annotated[int, Path(ge=0, lt=2**31)]  # of a study, a scan, a report or a token
Password = Annotated[str, StringConstraints(max_length=passwords.LONGEST)]


def client_address(request: Request) -> str:
    """Return the caller's address, or its /64 for IPv6, which one machine can have whole."""
    address = request.client.host if request.client else ""
    try:
        mapped = IPv6Address(address).ipv4_mapped
    except ValueError:
        return address
    return str(mapped or ip_network((address, 64), strict=False))


def read_cookie(request: Request, name: str) -> str:
    return request.cookies.get(_cookie_name(request, name), "")


def write_cookie(request: Request, response: Response, name: str, value: str) -> None:
    """Set an HttpOnly cookie, or with an empty value remove it."""
    response.set_cookie(
        _cookie_name(request, name),
        value,
        max_age=None if value else 0,
        httponly=True,
        samesite="lax",
        secure=_is_secure(request),
    )


def session_secret(request: Request) -> str:
    return read_cookie(request, SESSION_COOKIE)


def _cookie_name(request: Request, name: str) -> str:
    return f"__Host-{name}" if _is_secure(request) else name  # no neighbouring site can set it


def _is_secure(request: Request) -> bool:
    return request.app.state.policy.is_https or request.scope["scheme"] == "https"


def _with_role(*roles: Role, only_watches: bool = False) -> Callable[..., Person]:
    def identify(request: Request, lab: TheLab, bearer: _Bearer) -> Person:
        if bearer:
            person = credentials.token_holder(lab, bearer.credentials)
        else:
            person = _from_session(request, lab, only_watches)
        request.state.user_name, request.state.checks_secret = person.name, True
        person.acting_as(*roles)
        if bearer and request.method == "GET" and Role.ADMIN not in roles:  # a patient's data
            credentials.note_token_read(lab, bearer.credentials, _study_in(request))
        return person

    return identify


def _study_in(request: Request) -> int | None:
    number = request.path_params.get("study_id", "")
    return int(number) if number.isdecimal() and len(number) < 10 else None


def identify_caller(request: Request) -> Person:
    """Return whose token or session this is, ahead of the route's own check of their roles."""
    scheme, token = get_authorization_scheme_param(request.headers.get("authorization"))
    if scheme.lower() == "bearer" and token:
        return credentials.token_holder(request.app.state.lab, token)
    return _from_session(request, request.app.state.lab, only_watches=False)


def _from_session(request: Request, lab: Lab, only_watches: bool) -> Person:
    secret = session_secret(request)
    if not secret:
        raise NotSignedIn("Sign in, or send an API token as `Authorization: Bearer TOKEN`.")
    session = sessions.read(lab, secret)
    if only_watches:
        sessions.note_watching(lab, secret)
    elif session.is_locked:
        raise NotSignedIn("This session is locked; sign in again.")
    sent, expected = request.headers.get(CSRF_HEADER, ""), sessions.csrf_token(secret)
    if request.method not in SAFE_METHODS and not secrets.compare_digest(
        sent.encode(), expected.encode()
    ):
        raise NotAllowed(f"The {CSRF_HEADER} header is missing or stale; reload the page.")
    return session.person


Anyone = Annotated[Person, Depends(_with_role(*Role))]
Reader = Annotated[Person, Depends(_with_role(*READERS))]
# For what the live board reads: it goes on showing alerts when nobody touches it.
Watcher = Annotated[Person, Depends(_with_role(*READERS, only_watches=True))]
Physician = Annotated[Person, Depends(_with_role(Role.PHYSICIAN))]
Admin = Annotated[Person, Depends(_with_role(Role.ADMIN))]


def _own_session(request: Request, _: Anyone, bearer: _Bearer) -> str:
    """Return the session's secret. A token is refused: the cookie could be someone else's."""
    if bearer:
        raise OverreadError("This needs a browser's session, not a token.")
    return session_secret(request)


OwnSession = Annotated[str, Depends(_own_session)]


@dataclass(frozen=True, slots=True)
class _Proof:
    lab: TheLab
    request: Request
    bearer: _Bearer

    def require(self, person: Person, password: str | None, *, is_series: bool = False) -> None:
        secret = None if self.bearer else session_secret(self.request)
        reauthentication.require(self.lab, person, password, secret, is_series=is_series)


Proof = Annotated[_Proof, Depends()]
