"""Accounts, and a person's own API tokens."""

from datetime import datetime

from fastapi import APIRouter

from overread.review.values import Choices, Line, Value
from overread.services.access import accounts, credentials, own_password
from overread.services.access.passwords import require_unguessable
from overread.services.people import Person, Role
from overread.web.access import Admin, Anyone, Number, Password, Proof, TheLab

router = APIRouter(tags=["accounts"])


class NewUser(Value):
    name: Line
    full_name: Line = ""
    password: Password | None = None
    """Left out, the person needs single sign-on or a reset link."""
    roles: Choices[Role]
    single_sign_on: bool = False


class UserFields(Value):
    full_name: Line | None = None
    roles: Choices[Role] | None = None
    disabled: bool | None = None
    """Disabling ends the account's sessions and tokens for good."""
    single_sign_on: bool | None = None
    """A change ends the account's password, sessions and tokens."""


class UserChange(UserFields):
    """What is left out stays as it is."""

    was: UserFields | None = None
    """As they were read. A field equal to its value here stays as it is now, and changing one
    that someone else has changed since gets 409."""


class ResetLink(Value):
    path: str
    """To put after the server's address. It works once, within 24 hours."""


class TokenRequest(Value):
    label: Line = ""
    password: Password | None = None
    """Your own. Only the pages can do without."""


class NewToken(Value):
    token: str
    """Shown only this once."""


class Token(Value):
    id: int
    label: str
    created_at: datetime


@router.get("/me")
def read_me(person: Anyone) -> Person:
    return person


@router.get("/users")
def list_users(lab: TheLab, _: Anyone) -> list[Person]:
    return accounts.list_users(lab)


@router.post("/users", status_code=201)
def add_user(body: NewUser, lab: TheLab, admin: Admin) -> Person:
    if body.password is not None:
        require_unguessable(body.password, body.name)
    return accounts.add_user(lab, by=admin.name, **dict(body))


@router.patch("/users/{name}")
def change_user(name: str, body: UserChange, lab: TheLab, admin: Admin) -> Person:
    was = body.was.model_dump(exclude_none=True) if body.was else {}
    wanted = body.model_dump(exclude={"was"}, exclude_none=True)
    changes = {field: value for field, value in wanted.items() if value != was.get(field)}
    expected = {field: was[field] for field in changes if field in was}
    return accounts.change_user(lab, name, by=admin.name, expected=expected, **changes)


@router.post("/users/{name}/reset-password")
def reset_password(name: str, lab: TheLab, admin: Admin) -> ResetLink:
    """End the account's password, sessions and tokens, and make a link to choose a new one."""
    return ResetLink(path=f"/reset#{own_password.begin_reset(lab, name, admin)}")


@router.get("/me/tokens")
def list_tokens(lab: TheLab, person: Anyone) -> list[Token]:
    tokens = credentials.list_tokens(lab, person)
    return [Token.model_validate(token, from_attributes=True) for token in tokens]


@router.post("/me/tokens", status_code=201)
def create_token(body: TokenRequest, lab: TheLab, person: Anyone, proof: Proof) -> NewToken:
    proof.require(person, body.password)
    return NewToken(
        token=credentials.create_token(lab, person.name, label=body.label, by=person.name)
    )


@router.delete("/me/tokens/{token_id}", status_code=204)
def revoke_token(token_id: Number, lab: TheLab, person: Anyone) -> None:
    credentials.revoke_token(lab, person, token_id)
