"""`overread backup`, `overread restore` and `overread move-to-postgres`."""

from pathlib import Path
from typing import Annotated

import typer

from overread.cli.options import DEFAULT_DATA_DIR, DataDir
from overread.cli.progress import progress_bar
from overread.core.errors import OverreadError


def backup(
    destination: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
    reuse: Annotated[
        Path | None,
        typer.Option(
            help="An earlier backup on the same disk. Unchanged files are shared with it by hard "
            "links, so each backup is whole but takes only the room of what is new."
        ),
    ] = None,
) -> None:
    """Copy the whole lab, consistently, while it runs. The copy holds patient data."""
    from overread.services.upkeep.backup import back_up

    with progress_bar("Backing up") as progress:
        made = back_up(data_dir, destination, reuse=reuse, progress=progress)
    print(
        f"Backed up {_studies(made.study_count)} ({made.size_bytes / 1e6:,.0f} MB) to {destination}"
    )
    if lost := made.without_files:
        raise OverreadError(
            f"The data folder has no files for {_studies(len(lost))}, such as study {lost[0]}. "
            "All else is in the backup."
        )


def restore(
    source: Annotated[Path, typer.Argument(help="A folder that `overread backup` wrote.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Make a lab from a backup, in an empty data folder. Every file's checksum is verified."""
    from overread.services.upkeep import backup

    with progress_bar("Restoring") as progress:
        study_count = backup.restore(source, data_dir, progress)
    print(f"Restored {_studies(study_count)} to {data_dir}")


def move_to_postgres(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Move a stopped lab from SQLite to the empty database that OVERREAD_DATABASE_URL names."""
    from overread.services.upkeep import moving

    study_count = moving.move_to_postgres(data_dir)
    print(f"Moved {_studies(study_count)}. Keep OVERREAD_DATABASE_URL set from now on.")
    print(f"Once all is well, delete {data_dir / 'overread.sqlite.moved'}: it holds patient data.")


def _studies(count: int) -> str:
    return "1 study" if count == 1 else f"{count:,} studies"
