"""Hashing a study's files, and the lab's list of those found damaged."""

import json
import logging
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from overread.services.lab import Lab
from overread.services.logs import log
from overread.services.outages import passing_over_outages
from overread.store import studies
from overread.store.files import DamagedFile, StudyFiles, replacing
from overread.store.study_check import Inventory, StudyCheck, check_study


def inventory(lab: Lab, study_id: int) -> Inventory | None:
    """Return the files that a study should have, or None if it has been deleted."""
    with lab.database.reading() as db:
        row = studies.find_study(db, study_id)
        return Inventory.of(db, row, lab.folder.study(row.folder)) if row else None


def check_files(lab: Lab, study_id: int, *, rehash: bool = False) -> StudyCheck:
    """Hash the study's new files, check the others, and bring the list of damage up to date."""
    study = inventory(lab, study_id)
    if study is None:
        return StudyCheck()
    # What was found damaged can be cleared only by its content.
    rehash = rehash or bool(known_damage(lab, study.files))
    try:
        found = check_study(study, rehash=rehash, record=True)
    except OSError:  # the disk takes no writes, so the hashes wait for a later check
        found = check_study(study, rehash=rehash, record=False)
    if found.damage and inventory(lab, study_id) is None:  # it was deleted meanwhile
        return StudyCheck()
    _list_damage(lab, study_id, study.files, found.damage)
    return found


def hash_new_files(lab: Lab, study_id: int, *, rehash: bool = False) -> None:
    """Hash a study's new files after a commit, ignoring errors: the daily check catches up."""
    with passing_over_outages(), suppress(OSError):
        check_files(lab, study_id, rehash=rehash)


def note_damage(lab: Lab, error: DamagedFile) -> None:
    """List a file that a request or a scan has found damaged."""
    if not error.path.is_relative_to(lab.folder.studies):
        return
    files = lab.folder.study(error.path.relative_to(lab.folder.studies).parts[0])
    with passing_over_outages(), lab.database.reading() as db:
        if study_id := studies.study_in_folder(db, files.root.name):
            _list_damage(lab, study_id, files, {*known_damage(lab, files), error.path})


def damaged_folders(lab: Lab) -> list[str]:
    """Return the folders of the studies known to have damage, without asking the database."""
    return sorted(path.stem for path in lab.folder.damaged.glob("*.json"))


def known_damage(lab: Lab, files: StudyFiles) -> set[Path]:
    """Return the study's files listed as damaged; its folder if the list is unreadable."""
    try:
        return {files.root / name for name in json.loads(_list_of(lab, files).read_bytes())}
    except FileNotFoundError:
        return set()
    except (OSError, ValueError):
        return {files.root}


def forget_damage(lab: Lab, files: StudyFiles) -> None:
    _list_of(lab, files).unlink(missing_ok=True)


def _list_of(lab: Lab, files: StudyFiles) -> Path:
    return lab.folder.damaged / f"{files.root.name}.json"


def _list_damage(lab: Lab, study_id: int, files: StudyFiles, paths: Collection[Path]) -> None:
    if set(paths) == known_damage(lab, files):
        return
    with suppress(OSError):
        if not paths:
            forget_damage(lab, files)
            return
        log("files_damaged", logging.ERROR, study_id=study_id, count=len(paths))
        with replacing(_list_of(lab, files)) as file:
            file.write(json.dumps(sorted(map(files.name_of, paths))).encode())
