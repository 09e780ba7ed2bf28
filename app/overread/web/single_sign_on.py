"""Signing in through the lab's provider, and proving it again there before a signing."""

import secrets
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from overread.review.values import Line, Text, Value
from overread.services.access import single_sign_on
from overread.services.access.identity_provider import Provider, state_of
from overread.services.errors import NotFound
from overread.web.access import (
    OwnSession,
    TheLab,
    ThePolicy,
    read_cookie,
    write_cookie,
)
from overread.web.sessions import SessionInfo, set_session

router = APIRouter(prefix="/single-sign-on")

COOKIE = "overread_sign_on"


class SignOnRequest(Value):
    afresh: bool
    """Whether the provider must ask for the password even if it has just done so."""


class Departure(Value):
    url: str
    state: str


class Arrival(Value):
    """From the address to which the provider sent the browser back."""

    state: Line
    code: Text


async def _provider(policy: ThePolicy) -> Provider:
    if policy.provider is None:
        raise NotFound("Single sign-on is not set up.")
    return policy.provider


TheProvider = Annotated[Provider, Depends(_provider)]


def _claims(
    body: Arrival, request: Request, response: Response, provider: TheProvider
) -> dict[str, Any]:
    write_cookie(request, response, COOKIE, "")
    return provider.claims(read_cookie(request, COOKIE), body.state, body.code)


Claims = Annotated[dict[str, Any], Depends(_claims)]


@router.post("")
def begin_sign_on(
    body: SignOnRequest,
    request: Request,
    response: Response,
    policy: ThePolicy,
    provider: TheProvider,
) -> Departure:
    secret = secrets.token_urlsafe(32)
    # A longer memory at the provider would let anyone at the desk past our own idle lock.
    max_age_s = 0 if body.afresh else int(policy.idle.total_seconds())
    write_cookie(request, response, COOKIE, secret)
    return Departure(url=provider.sign_on_url(secret, max_age_s=max_age_s), state=state_of(secret))


@router.post("/session")
def sign_in_by_provider(
    claims: Claims,
    request: Request,
    response: Response,
    lab: TheLab,
    policy: ThePolicy,
    provider: TheProvider,
) -> SessionInfo:
    secret = single_sign_on.sign_in(lab, claims, provider.name_claim, idle=policy.idle)
    return set_session(secret, request, response, lab)


@router.post("/proof", status_code=204)
def prove_by_provider(secret: OwnSession, claims: Claims, lab: TheLab) -> None:
    single_sign_on.prove(lab, claims, secret)
