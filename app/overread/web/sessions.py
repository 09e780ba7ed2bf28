"""Signing in and out of the pages, and creating the first administrator."""

from fastapi import APIRouter, Request, Response

from overread.review.values import Line, Value
from overread.services import credentials
from overread.services.errors import NotSignedIn
from overread.services.people import Person, Role
from overread.web.access import SESSION_COOKIE, Anyone, TheLab

router = APIRouter()


class SessionInfo(Value):
    user: Person | None
    csrf_token: str | None
    """To send as X-CSRF-Token with every request that changes something."""
    needs_setup: bool = False


class SignIn(Value):
    name: Line
    password: str


class Setup(SignIn):
    secret: str
    """From the link that the server printed."""
    full_name: Line = ""
    roles: list[Role]


@router.get("/session")
def read_session(request: Request, lab: TheLab) -> SessionInfo:
    secret = request.cookies.get(SESSION_COOKIE, "")
    try:
        person = credentials.identify(lab, "session", secret)
    except NotSignedIn:
        return SessionInfo(user=None, csrf_token=None, needs_setup=credentials.needs_setup(lab))
    return SessionInfo(user=person, csrf_token=credentials.csrf_token(secret))


@router.post("/session")
def sign_in(body: SignIn, request: Request, response: Response, lab: TheLab) -> SessionInfo:
    return _begin(*credentials.sign_in(lab, body.name, body.password), request, response)


@router.delete("/session", status_code=204)
def sign_out(request: Request, response: Response, lab: TheLab, _: Anyone) -> None:
    credentials.sign_out(lab, request.cookies.get(SESSION_COOKIE, ""))
    response.delete_cookie(SESSION_COOKIE)


@router.post("/setup")
def create_first_admin(
    body: Setup, request: Request, response: Response, lab: TheLab
) -> SessionInfo:
    person, secret = credentials.create_first_admin(
        lab, body.secret, body.name, body.password, body.roles, body.full_name
    )
    return _begin(person, secret, request, response)


def _begin(person: Person, secret: str, request: Request, response: Response) -> SessionInfo:
    secure = request.url.scheme == "https"
    response.set_cookie(SESSION_COOKIE, secret, httponly=True, samesite="lax", secure=secure)
    return SessionInfo(user=person, csrf_token=credentials.csrf_token(secret))
