"""The records that may be trained on, their patients and their folds, as `manifest.csv` has them.

A record that is in the data folder but not in the manifest is never read.
"""

import csv
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

DATA_DIR = Path(os.environ.get("OVERREAD_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
FOLDS = 4  # of the beat network; the wave network and the strip models leave out fold 0
DETECTOR_FOLDS = 2
CHECK = "check"  # in place of a fold: nothing is trained or tuned on the record

with Path(__file__).with_name("manifest.csv").open() as _file:
    _ROWS = {(row["database"], row["record"]): row for row in csv.DictReader(_file)}

CHECK_SET = tuple(name for (_, name), row in _ROWS.items() if row["fold"] == CHECK)  # of svdb


@dataclass(frozen=True)
class Source:
    database: str
    name: str

    @property
    def path(self) -> Path:
        return DATA_DIR / self.database / self.name

    @property
    def patient(self) -> str:
        return self._entry("patient")

    @property
    def fold(self) -> int | None:
        """Return the fold whose beat networks leave this patient out; None for the check set."""
        return None if self._entry("fold") == CHECK else int(self._entry("fold"))

    @property
    def detector_fold(self) -> int | None:
        """Return the fold whose detector leaves this patient out, or None if it has none."""
        return int(fold) if (fold := self._entry("detector_fold")) else None

    def _entry(self, column: str) -> str:
        return _ROWS[self.database, self.name][column]


@cache
def sources(database: str) -> list[Source]:
    """Return a database's records, less the check set. The name "check" gives that set."""
    if database == CHECK:
        return [Source("svdb", name) for name in CHECK_SET]
    found = [
        Source(*key) for key, row in _ROWS.items() if key[0] == database and row["fold"] != CHECK
    ]
    if not found:
        raise SystemExit(f"training/manifest.csv has no records of {database}.")
    return found
