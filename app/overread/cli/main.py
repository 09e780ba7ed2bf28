"""The `overread` command."""

import sys
from typing import Annotated

import typer

from overread.cli.backup import backup, move_to_postgres, restore, verify
from overread.cli.evaluate import evaluate
from overread.cli.info import info
from overread.cli.replay import replay
from overread.cli.scan import scan
from overread.cli.serve import serve
from overread.cli.simulate import simulate
from overread.cli.user import user
from overread.cli.worker import worker
from overread.core.errors import OverreadError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they print local variables, which hold patient data
    context_settings={"help_option_names": ["-h", "--help"]},
)
FOR_A_LAB = (serve, worker, backup, restore, verify, move_to_postgres)
for command in (*FOR_A_LAB, info, scan, evaluate, simulate, replay):
    app.command()(command)
app.add_typer(user, name="user")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"overread {version('overread')}")
        raise typer.Exit


@app.callback()
def overread(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Scan, edit and sign Holter ECG recordings. Not a certified medical device."""


def main() -> None:
    try:
        app(prog_name="overread")
    except OverreadError as error:
        sys.exit(f"overread: {error}")
