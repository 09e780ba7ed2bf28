"""`overread user`: accounts and API tokens, for whoever can reach the data folder."""

import sys
from typing import Annotated

import typer

from overread.cli.options import DEFAULT_DATA_DIR, DataDir
from overread.services.people import Role

user = typer.Typer(help="Add accounts, set passwords, and make API tokens.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="The name to sign in with.")]
PasswordStdin = Annotated[
    bool,
    typer.Option(
        "--password-stdin", help="Read the password from standard input instead of asking."
    ),
]


@user.command()
def add(
    name: Name,
    role: Annotated[list[Role], typer.Option(help="Repeat it to give several roles.")],
    password_stdin: PasswordStdin = False,
    full_name: Annotated[str, typer.Option(help="As reports will print it.")] = "",
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Add an account."""
    from overread.services.access.accounts import add_user
    from overread.services.audit import COMMAND_LINE
    from overread.services.lab import Lab

    password = _read_password(name, password_stdin)
    person = add_user(
        Lab.open(data_dir), name, password, role, full_name=full_name, by=COMMAND_LINE
    )
    print(f"Added {person.name} as {' and '.join(person.roles)}.")


@user.command()
def password(
    name: Name, password_stdin: PasswordStdin = False, data_dir: DataDir = DEFAULT_DATA_DIR
) -> None:
    """Set a forgotten password. The account's sessions, tokens and single sign-on end."""
    from overread.services.access.accounts import set_password
    from overread.services.audit import COMMAND_LINE
    from overread.services.lab import Lab

    chosen = _read_password(name, password_stdin)
    person = set_password(Lab.open(data_dir), name, chosen, by=COMMAND_LINE)
    print(f"{person.name} has a new password.")


@user.command()
def token(name: Name, data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Print a new API token that acts as this user. It cannot be shown again."""
    from overread.services.access.credentials import create_token
    from overread.services.audit import COMMAND_LINE
    from overread.services.lab import Lab

    print(create_token(Lab.open(data_dir), name, by=COMMAND_LINE))


def _read_password(name: str, from_stdin: bool) -> str:
    from overread.services.access.passwords import is_guessable

    if from_stdin:
        chosen = sys.stdin.readline().rstrip("\r\n")
    else:
        chosen = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    if is_guessable(chosen, name):
        print("Warning: that password is among the first that anyone would try.", file=sys.stderr)
    return chosen
