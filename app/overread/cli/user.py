"""`overread user`: accounts and API tokens, for whoever can reach the data folder."""

import sys
from typing import Annotated

import typer

from overread.cli.options import DEFAULT_DATA_DIR, DataDir
from overread.services.people import Role

user = typer.Typer(help="Add accounts, and make API tokens.", no_args_is_help=True)

AUDIT_NAME = "(command line)"
Name = Annotated[str, typer.Argument(help="The name to sign in with.")]


@user.command()
def add(
    name: Name,
    role: Annotated[list[Role], typer.Option(help="Repeat it to give several roles.")],
    password_stdin: Annotated[
        bool,
        typer.Option(
            "--password-stdin", help="Read the password from standard input instead of asking."
        ),
    ] = False,
    full_name: Annotated[str, typer.Option(help="As reports will print it.")] = "",
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Add an account."""
    from overread.services.accounts import add_user
    from overread.services.lab import Lab

    if password_stdin:
        password = sys.stdin.readline().rstrip("\r\n")
    else:
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    person = add_user(Lab.open(data_dir), name, password, role, full_name=full_name, by=AUDIT_NAME)
    print(f"Added {person.name} as {' and '.join(person.roles)}.")


@user.command()
def token(name: Name, data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Print a new API token that acts as this user. It cannot be shown again."""
    from overread.services.credentials import create_token
    from overread.services.lab import Lab

    print(create_token(Lab.open(data_dir), name, by=AUDIT_NAME))
