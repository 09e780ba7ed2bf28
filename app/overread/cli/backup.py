"""`overread backup`, `overread restore`, `overread verify` and `overread move-to-postgres`."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from overread.cli.options import DEFAULT_DATA_DIR, DataDir
from overread.cli.progress import progress_bar
from overread.core.errors import OverreadError

if TYPE_CHECKING:
    from overread.services.upkeep.verifying import Verification
    from overread.store.files import DamagedFile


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
    _print_damage(made.damage)
    if lost := made.without_files:
        raise OverreadError(
            f"The data folder has no files for {_studies(len(lost))}, such as study {lost[0]}. "
            "All else is in the backup."
        )
    _fail_on_damage(made.damage, "All else is in the backup. Keep your earlier backups.")


def restore(
    source: Annotated[Path, typer.Argument(help="A folder that `overread backup` wrote.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Make a lab from a backup, in an empty data folder. Every file's checksum is verified."""
    from overread.services.upkeep import backup

    with progress_bar("Restoring") as progress:
        study_count = backup.restore(source, data_dir, progress)
    print(f"Restored {_studies(study_count)} to {data_dir}")
    damage = _verified(data_dir).damage
    _fail_on_damage(damage, "They were so when this backup was made; all else is restored.")


def verify(
    data_dir: DataDir = DEFAULT_DATA_DIR,
    repair: Annotated[
        bool, typer.Option("--repair", help="Also rebuild damaged signals from their uploads.")
    ] = False,
) -> None:
    """Check every stored file against its hash, while the lab runs. Exit status 1 on damage."""
    result = _verified(data_dir, repair=repair)
    new = result.newly_hashed_count
    print(
        f"Checked {result.file_count:,} files of {_studies(result.study_count)}."
        + (f" {new:,} had no hash yet, and open." if new else "")
    )
    advice = "Copy them back from a backup, where they have the same paths."
    _fail_on_damage(result.damage, advice if repair else f"{advice} --repair can rebuild a signal.")


def _verified(data_dir: Path, *, repair: bool = False) -> "Verification":
    from overread.services.lab import Lab, data_folder
    from overread.services.outages import explaining_outages
    from overread.services.upkeep import verifying

    if not (folder := data_folder(data_dir)).studies.is_dir():
        raise OverreadError(f"There is no lab in {folder.root}; name it with --data-dir.")
    with (
        explaining_outages("The check"),
        closing(Lab.open(data_dir)) as lab,
        progress_bar("Checking") as progress,
    ):
        result = verifying.verify(lab, repair=repair, progress=progress)
    for study_id, outcome in result.repairs.items():
        print(f"Study {study_id}: {outcome}")
    _print_damage(result.damage)
    return result


def _print_damage(damage: "Mapping[int, list[DamagedFile]]") -> None:
    for study_id, errors in damage.items():
        for error in errors:
            print(f"Study {study_id}: {error.path} {error.fault}.")


def _fail_on_damage(damage: "Mapping[int, list[DamagedFile]]", advice: str) -> None:
    if damage:
        raise OverreadError(f"Files of {_studies(len(damage))} are damaged. {advice}")


def move_to_postgres(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Move a stopped lab from SQLite to the empty database that OVERREAD_DATABASE_URL names."""
    from overread.services.upkeep import postgres_migration

    study_count = postgres_migration.move_to_postgres(data_dir)
    print(f"Moved {_studies(study_count)}. Keep OVERREAD_DATABASE_URL set from now on.")
    print(f"Once all is well, delete {data_dir / 'overread.sqlite.moved'}: it holds patient data.")


def _studies(count: int) -> str:
    return "1 study" if count == 1 else f"{count:,} studies"
