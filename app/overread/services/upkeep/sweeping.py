"""Removing what a crash or an abandoned upload left behind."""

import time
from datetime import timedelta
from pathlib import Path

from overread.services.intake.uploads import discard_upload
from overread.services.lab import Lab
from overread.store import studies
from overread.store.arrivals import arrivals_with_files
from overread.store.files import remove_folder
from overread.store.tables.base import now

# A file is written before its row commits, so only old ones can be known as orphans.
ORPHAN_AGE_S = 24 * 3600
ABANDONED_UPLOAD_AGE_S = 7 * 24 * 3600


def sweep(lab: Lab) -> None:
    """Remove abandoned uploads, orphaned and partial folders, and old jobs."""
    with lab.database.reading() as db:
        study_folders, upload_ids = studies.folders_in_use(db)
        arrived = {row.folder for row in arrivals_with_files(db)}
        removed = studies.removed_folders(db) - study_folders
    _finish_removals(lab, removed)
    lab.jobs.forget_ended(before=now() - timedelta(seconds=ORPHAN_AGE_S))
    for folder in lab.folder.incoming.iterdir():
        limit_s = ABANDONED_UPLOAD_AGE_S if folder.name in upload_ids else ORPHAN_AGE_S
        if _idle_s(folder) > limit_s:
            discard_upload(lab, folder.name)
    for folder in lab.folder.arrivals.glob("*/"):
        if folder.name not in arrived and _idle_s(folder) > ORPHAN_AGE_S and study_folders:
            remove_folder(folder)
    for folder in lab.folder.studies.iterdir():
        if folder.name in study_folders:
            for partial in folder.glob(".*.partial"):
                if _idle_s(partial) > ORPHAN_AGE_S:
                    remove_folder(partial)
        # A folder with a scan had a row once: this may be the wrong database, so leave it.
        elif not (folder / "scans").exists() and _idle_s(folder) > ORPHAN_AGE_S and study_folders:
            remove_folder(folder)


def _finish_removals(lab: Lab, names: set[str]) -> None:
    """Remove deleted studies' folders again: a crash, a scan or a signing can leave files."""
    for name in names:
        remove_folder(lab.folder.study(name).root)
    gone = [name for name in names if not lab.folder.study(name).root.exists()]
    if gone:
        with lab.database.writing() as db:
            studies.forget_removals(db, gone, before=now() - timedelta(seconds=ORPHAN_AGE_S))


def _idle_s(folder: Path) -> float:
    try:
        return time.time() - max(path.stat().st_mtime for path in (folder, *folder.iterdir()))
    except OSError:  # someone is changing it now
        return 0
