"""Signing in and out of the pages, and choosing one's password."""

from fastapi import APIRouter, Request, Response

from overread.review.values import Choices, Line, Value
from overread.services.access import own_password, reauthentication, sessions
from overread.services.errors import NotSignedIn
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.web.access import (
    SESSION_COOKIE,
    Anyone,
    OwnSession,
    Password,
    TheLab,
    ThePolicy,
    client_address,
    session_secret,
    write_cookie,
)
from overread.web.policy import Policy

router = APIRouter()


class SessionInfo(Value):
    user: Person | None = None
    csrf_token: str | None = None
    """To send as X-CSRF-Token with every request that changes something."""
    may_watch: bool = False
    """The session is locked, but the live board goes on."""
    needs_setup: bool = False
    offers_single_sign_on: bool
    idle_s: float


class GivenPassword(Value):
    password: Password


class SignIn(GivenPassword):
    name: Line


class Link(Value):
    secret: Line


class Setup(SignIn, Link):
    full_name: Line = ""
    roles: Choices[Role]


class Reset(GivenPassword, Link):
    pass


class PasswordChange(GivenPassword):
    current_password: Password
    end_tokens: bool = False


@router.get("/session")
def read_session(request: Request, lab: TheLab) -> SessionInfo:
    return _describe(request, lab, session_secret(request))


@router.post("/session")
def sign_in(
    body: SignIn, request: Request, response: Response, lab: TheLab, policy: ThePolicy
) -> SessionInfo:
    secret = sessions.sign_in(
        lab, body.name, body.password, address=client_address(request), idle=policy.idle
    )
    return set_session(secret, request, response, lab)


@router.delete("/session", status_code=204)
def sign_out(request: Request, response: Response, lab: TheLab) -> None:
    """End the session, even a locked one."""
    sessions.end(lab, session_secret(request))
    write_cookie(request, response, SESSION_COOKIE, "")


@router.delete("/session/others", status_code=204)
def sign_out_elsewhere(secret: OwnSession, lab: TheLab, person: Anyone) -> None:
    sessions.end_all(lab, person, but=secret)


@router.post("/session/activity", status_code=204)
def note_activity(secret: OwnSession, lab: TheLab, policy: ThePolicy) -> None:
    """Put off the idle lock, after a key press or a click."""
    sessions.note_activity(lab, secret, policy.idle)


@router.post("/session/proof", status_code=204)
def prove_by_password(body: GivenPassword, secret: OwnSession, lab: TheLab, person: Anyone) -> None:
    """Check the password once for a series of signings."""
    reauthentication.require_password(lab, person, body.password)
    reauthentication.grant(lab, secret)


@router.put("/password", status_code=204)
def change_password(body: PasswordChange, secret: OwnSession, lab: TheLab, person: Anyone) -> None:
    own_password.change(
        lab,
        person,
        body.current_password,
        body.password,
        session_secret=secret,
        end_tokens=body.end_tokens,
    )


@router.post("/setup")
def create_first_admin(
    body: Setup, request: Request, response: Response, lab: TheLab, policy: ThePolicy
) -> SessionInfo:
    secret = own_password.create_first_admin(
        lab, body.secret, body.name, body.password, body.roles, body.full_name, idle=policy.idle
    )
    return set_session(secret, request, response, lab)


@router.post("/reset/name")
def read_name_to_reset(body: Link, lab: TheLab) -> str:
    """Return whose reset link this is. It is a POST to keep the secret out of proxies' logs."""
    return own_password.name_to_reset(lab, body.secret)


@router.post("/reset")
def finish_reset(
    body: Reset, request: Request, response: Response, lab: TheLab, policy: ThePolicy
) -> SessionInfo:
    secret = own_password.finish_reset(lab, body.secret, body.password, idle=policy.idle)
    return set_session(secret, request, response, lab)


def set_session(secret: str, request: Request, response: Response, lab: Lab) -> SessionInfo:
    """Set the browser's session cookie, and end any session that it had."""
    if earlier := session_secret(request):
        sessions.end(lab, earlier)
    write_cookie(request, response, SESSION_COOKIE, secret)
    return _describe(request, lab, secret)


def _describe(request: Request, lab: Lab, secret: str) -> SessionInfo:
    policy: Policy = request.app.state.policy
    nobody = SessionInfo(
        offers_single_sign_on=policy.provider is not None, idle_s=policy.idle.total_seconds()
    )
    try:
        session = sessions.read(lab, secret)
    except NotSignedIn:
        return nobody.model_copy(update={"needs_setup": own_password.needs_setup(lab)})
    if session.is_locked:
        return nobody.model_copy(update={"may_watch": True})
    csrf_token = sessions.csrf_token(secret)
    return nobody.model_copy(update={"user": session.person, "csrf_token": csrf_token})
