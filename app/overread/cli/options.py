"""Options that the commands which open a lab share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_DATA_DIR = Path("overread-data")

DataDir = Annotated[
    Path,
    typer.Option(
        envvar="OVERREAD_DATA_DIR",
        help="The folder for recordings and reports. It also holds the SQLite database, unless "
        "OVERREAD_DATABASE_URL names a PostgreSQL one.",
    ),
]
