"""Who is asking, and whether their roles allow it. Every route names one of these."""

import secrets
from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from overread.services import credentials
from overread.services.errors import NotAllowed, NotSignedIn
from overread.services.lab import Lab
from overread.services.people import READERS, Person, Role

SESSION_COOKIE = "overread_session"
CSRF_HEADER = "X-CSRF-Token"
SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})

_bearer = HTTPBearer(auto_error=False, description="A token from `overread user token NAME`.")


async def _lab(request: Request) -> Lab:
    return request.app.state.lab


TheLab = Annotated[Lab, Depends(_lab)]
Number = Annotated[int, Path(ge=0, lt=2**31)]  # of a study, a scan, a report or a token


def _with_role(*roles: Role) -> Callable[..., Person]:
    def identify(
        request: Request,
        lab: TheLab,
        bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
    ) -> Person:
        if bearer:
            person = credentials.identify(lab, "token", bearer.credentials)
        else:
            person = _from_session(request, lab)
        person.acting_as(*roles)
        return person

    return identify


def _from_session(request: Request, lab: Lab) -> Person:
    secret = request.cookies.get(SESSION_COOKIE)
    if not secret:
        raise NotSignedIn("Sign in, or send an API token as `Authorization: Bearer TOKEN`.")
    person = credentials.identify(lab, "session", secret)
    sent, expected = request.headers.get(CSRF_HEADER, ""), credentials.csrf_token(secret)
    if request.method not in SAFE_METHODS and not secrets.compare_digest(
        sent.encode(), expected.encode()
    ):
        raise NotAllowed(f"The {CSRF_HEADER} header is missing or stale; reload the page.")
    return person


Anyone = Annotated[Person, Depends(_with_role(*Role))]
Reader = Annotated[Person, Depends(_with_role(*READERS))]
Physician = Annotated[Person, Depends(_with_role(Role.PHYSICIAN))]
Admin = Annotated[Person, Depends(_with_role(Role.ADMIN))]
