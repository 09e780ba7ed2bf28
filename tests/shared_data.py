"""Public ECG data, read in place from beside the checkout."""

import os

import pytest

from training.manifest import DATA_DIR


def data_path(relative):
    """Return a path in the data. If it is missing, skip; or fail, in a CI that has the data."""
    path = DATA_DIR / relative
    if not os.access(path, os.R_OK):
        is_expected = os.environ.get("CI") and DATA_DIR.parent.exists()
        (pytest.fail if is_expected else pytest.skip)(
            f"{relative} cannot be read in the public data folder (set OVERREAD_TEST_DATA)"
        )
    return path
