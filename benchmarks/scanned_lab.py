"""A lab with one long study made by the default scan, kept on disk since that takes minutes."""

import os
import shutil
import tempfile
from pathlib import Path

from benchmarks.long_recording import write_long_recording
from tests.browser.site import running_site
from tests.servers import wait_until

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
    """Copy a lab for editing. Its signal and scan never change, so they are only linked."""

    def copy(source: str, target: str) -> None:
        (os.link if "signal" in source or "upload" in source else shutil.copy2)(source, target)

    shutil.copytree(kept, data_dir, copy_function=copy)
