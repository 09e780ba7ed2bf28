"""A lab with one long study made by the default scan, kept on disk since that takes minutes."""

import os
import shutil
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.long_recording import RATE_HZ, write_long_recording
from harness.servers import wait_until
from harness.site import running_site
from harness.studies import EDIT
from overread.review.edit_commands import plan_edit
from overread.review.history.log import Entry
from overread.services.lab import Lab
from overread.services.studies.opening import open_study, require_study
from overread.store.files import new_name
from overread.store.studies import add_entry
from overread.store.tables.base import now

SCAN_TIMEOUT_S = 3600
STUDY_ID = 1


def scanned_lab(cache: Path, hours: float) -> Path:
    """Return the data folder of a lab with a recording of this length, scanning it if need be."""
    kept = cache.resolve() / f"{hours:g}h"
    if not kept.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=kept.parent) as name:
            header, data_dir = write_long_recording(Path(name), hours), Path(name, "data")
            with running_site(data_dir) as site:
                site.upload(header, header.with_suffix(".dat"), timeout_s=SCAN_TIMEOUT_S)
                (hashes,) = data_dir.glob("studies/*/hashes.json")
                wait_until(lambda: "scans" in hashes.read_text())
            data_dir.rename(kept)
    return kept


def copy_lab(kept: Path, data_dir: Path) -> None:
    """Copy a lab for editing. Its large files never change, so they are only linked."""

    def copy(source: str, target: str) -> None:
        is_large = Path(source).parent.name in ("signal", "upload")
        (os.link if is_large else shutil.copy2)(source, target)

    shutil.copytree(kept, data_dir, copy_function=copy)


def add_earlier_edits(data_dir: Path, count: int) -> None:
    """Log a technician's edits all over the study. Each is planned on the scan, to be quick."""
    with closing(Lab.open(data_dir)) as lab:
        state, rng = open_study(lab, STUDY_ID).state, np.random.default_rng(0)
        with lab.database.writing() as db:
            row = require_study(db, STUDY_ID)
            for _ in range(count):
                edit = EDIT.validate_python(_random_edit(state.findings.beats.samples, rng))
                plan = plan_edit(edit, state)
                entry = Entry(
                    revision=row.revision + 1,
                    action=edit.kind,
                    author="tech",
                    role="technician",
                    at=now(),
                    description=plan.description,
                    operations=tuple(plan.operations),
                )
                add_entry(db, row, entry, new_name(), [])


def _random_edit(samples, rng):
    """Return a single label or deletion, a gallery of 50 from anywhere, an acceptance or noise."""
    beat, label = int(rng.choice(samples[:-100])), str(rng.choice(list("NSV")))
    stretch = {"start_sample": beat, "stop_sample": beat + 3 * RATE_HZ}
    gallery = sorted(rng.choice(samples, 50).tolist())
    shares, edits = zip(
        (0.55, {"kind": "relabel", "beats": {"samples": [beat]}, "label": label}),
        (0.05, {"kind": "delete", "beats": {"samples": [beat]}}),
        (0.10, {"kind": "relabel", "beats": {"samples": gallery}, "label": label}),
        (0.20, {"kind": "accept_range", **stretch}),
        (0.10, {"kind": "add_span", "span_kind": "noise", **stretch}),
        strict=True,
    )
    return edits[rng.choice(len(edits), p=shares)]
