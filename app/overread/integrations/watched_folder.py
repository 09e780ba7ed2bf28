"""Taking recordings from the folder in which a recorder's software drops its exports.

A file leaves the folder only once the lab has stored it, so a crash at any point loses nothing.
"""

import logging
import os
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from overread.core.errors import MissingInformation, OverreadError, UnreadableFile
from overread.formats import files_of, read
from overread.formats.archives import is_clutter, is_zip
from overread.formats.recognition import choose_reader
from overread.services.intake import arrivals
from overread.services.intake.arrivals import WATCH_VARIABLE
from overread.services.lab import Lab
from overread.services.logs import log, log_error
from overread.store.arrivals import arrivals_at
from overread.store.files import has_room, locked
from overread.store.tables.patients import ArrivalRow, ArrivalStatus

POLL_S = 1
# How long a recording must stay unchanged before it is taken.
QUIET_WHOLE_S = 4  # it is as long as its header says
QUIET_UNKNOWN_S = 20  # nothing in it says how long it should be
QUIET_UNFINISHED_S = 120  # it ends early, or a part is missing
RETRY_S = 60
SET_ASIDE = "set-aside"

_TEMPORARY_ENDINGS = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "~")
_NO_PERMISSION = "The server has no permission to read it."
_WFDB_PARTS = (".hea", ".dat", ".atr")
_OF_ANY_LENGTH = ("text", "polar", "apple")  # formats that do not state their length

# One recording's files, the one to open first, each with its size and times of change.
Snapshot = tuple[tuple[Path, int, int, int], ...]


@contextmanager
def watching(lab: Lab) -> Iterator[None]:
    """Take files in the background, if OVERREAD_WATCH_DIR names a folder."""
    folder = arrivals.watched_folder()
    if folder is None:
        yield
        return
    if folder.is_relative_to(lab.folder.root) or lab.folder.root.is_relative_to(folder):
        raise OverreadError(f"{WATCH_VARIABLE} must neither hold the data folder nor lie in it.")
    stop = threading.Event()
    thread = threading.Thread(target=Watcher(lab, folder).run, args=(stop,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(POLL_S)


class Watcher:
    """A poller that takes each recording once its files have stopped changing."""

    def __init__(self, lab: Lab, folder: Path, clock_s: Callable[[], float] = time.monotonic):
        self._lab, self._folder, self._clock_s = lab, folder, clock_s
        self._since_s: dict[Snapshot, float] = {}
        self._quiet_s: dict[Snapshot, float] = {}  # how long each must stay as it is
        self._tried_s: dict[Snapshot, float] = {}  # how long it had, when it was last tried

    def run(self, stop: threading.Event) -> None:
        was_failing = False
        while not stop.wait(POLL_S):
            try:
                self.step()
                was_failing = False
            except Exception as error:  # the share or the database may come back
                if not was_failing:
                    log_error("watched_folder_unavailable", error)
                was_failing = True

    def step(self) -> None:
        """Take each recording that has been quiet for long enough, unless another server is."""
        if arrivals.watching_problem() or not self._folder.is_dir():
            raise NotADirectoryError
        found, at_s = list(_recordings_in(self._folder)), self._clock_s()
        self._since_s = {files: self._since_s.get(files, at_s) for files in found}
        for known in (self._quiet_s, self._tried_s):
            for gone in known.keys() - self._since_s.keys():
                del known[gone]
        with locked(self._lab.folder.arrivals / ".lock-watcher", wait=False) as is_ours:
            if not is_ours:
                return
            for files, since_s in self._since_s.items():
                self._take_if_quiet(files, at_s - since_s)
            with self._lab.database.reading() as db:
                interrupted = arrivals_at(db, ArrivalStatus.NEW)
            for row in interrupted:
                arrivals.match_arrival(self._lab, row)

    def _take_if_quiet(self, files: Snapshot, quiet_s: float) -> None:
        if quiet_s < QUIET_WHOLE_S or quiet_s < self._tried_s.get(files, -RETRY_S) + RETRY_S:
            return
        if files not in self._quiet_s:
            self._quiet_s[files] = _quiet_needed_s(files[0][0])
        if quiet_s < self._quiet_s[files] or not _is_unchanged(files):
            return
        self._tried_s[files] = quiet_s
        try:
            self._take(files)
        except OSError as error:  # one that is locked must not hold up the rest
            log_error("watched_file_not_taken", error)

    def _take(self, files: Snapshot) -> None:
        paths = [path for path, *_ in files]
        if not has_room(self._lab.folder.studies, sum(size for _, size, *_ in files)):
            log("watched_file_waits_for_room", logging.WARNING)
            return
        name = paths[0].relative_to(self._folder).as_posix().encode(errors="replace").decode()
        if not all(os.access(path, os.R_OK) for path in paths):
            self._set_aside(paths, arrivals.refuse(self._lab, name, _NO_PERMISSION))
            return
        is_whole = self._quiet_s[files] < QUIET_UNFINISHED_S
        received = arrivals.receive(self._lab, paths, name, lambda: _is_unchanged(files))
        if received is None:
            return
        left = arrivals.match_arrival(self._lab, received)
        if left and (left.status == ArrivalStatus.REFUSED or not is_whole):
            self._set_aside(paths, left)  # its writer may yet go on
        elif _is_unchanged(files):
            for path in paths:
                path.unlink()
        log("watched_file_taken", file=received.id, outcome=left.status if left else "study")

    def _set_aside(self, paths: list[Path], row: ArrivalRow) -> None:
        folder = self._folder / SET_ASIDE / str(row.id)
        for each in (folder.parent, folder):
            each.mkdir(exist_ok=True)
            with suppress(OSError):  # for whoever can read the watched folder, whatever our umask
                each.chmod(self._folder.stat().st_mode & 0o7777)
        note = folder / f"{paths[0].name[:60]}.reason.txt"
        note.write_text(f"{row.reason}\n", encoding="utf-8")
        with suppress(OSError):
            note.chmod(self._folder.stat().st_mode & 0o666)
        for path in paths:
            path.replace(folder / path.name)


def _recordings_in(root: Path) -> Iterator[Snapshot]:
    for folder, subfolders, names in os.walk(root):
        subfolders[:] = [name for name in subfolders if name != SET_ASIDE and _is_export(name)]
        paths = [Path(folder, name) for name in sorted(names) if _is_export(name)]
        paths = [path for path in paths if path.is_file() and not path.is_symlink()]
        for group in _grouped(paths):
            with suppress(OSError):  # it has just gone
                yield _snapshot(group)


def _is_export(name: str) -> bool:
    is_temporary = name.startswith((".", "~")) or name.lower().endswith(_TEMPORARY_ENDINGS)
    return not is_temporary and not is_clutter(Path(name))


def _grouped(paths: list[Path]) -> Iterator[list[Path]]:
    """Yield each WFDB record's files together, and every other file by itself."""
    records = {path: _record_files(path, paths) for path in paths if path.suffix.lower() == ".hea"}
    parts = {part for files in records.values() for part in files[1:]}
    yield from (records.get(path, [path]) for path in paths if path not in parts)


def _record_files(header: Path, paths: list[Path]) -> list[Path]:
    named: list[Path] = []
    with suppress(OverreadError, OSError):
        named = files_of(header)
    stem = header.stem.casefold()
    alike = [p for p in paths if p.stem.casefold() == stem and p.suffix.lower() in _WFDB_PARTS[1:]]
    return list(dict.fromkeys([header, *(path for path in named if path in paths), *alike]))


def _snapshot(paths: list[Path]) -> Snapshot:
    # Copying programs set the time of change as they like, but cannot set that of the inode.
    stats = [(path, path.stat()) for path in paths]
    return tuple((path, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for path, s in stats)


def _is_unchanged(files: Snapshot) -> bool:
    with suppress(OSError):
        return _snapshot([path for path, *_ in files]) == files
    return False


def _quiet_needed_s(path: Path) -> float:
    try:
        if is_zip(path):
            return QUIET_WHOLE_S if zipfile.is_zipfile(path) else QUIET_UNFINISHED_S
        if path.suffix.lower() not in _WFDB_PARTS and path.stat().st_size and _is_foreign(path):
            return QUIET_UNKNOWN_S
        recording = read(path)
    except MissingInformation:
        return QUIET_UNKNOWN_S
    except Exception:  # why is told once it is taken
        return QUIET_UNFINISHED_S
    if arrivals.early_endings(recording):
        return QUIET_UNFINISHED_S
    return QUIET_UNKNOWN_S if recording.format in _OF_ANY_LENGTH else QUIET_WHOLE_S


def _is_foreign(path: Path) -> bool:
    try:
        choose_reader(path)
    except UnreadableFile:
        return True
    return False
