"""Public ECG data, read in place from beside the checkout. Tests skip visibly without it."""

import os
from pathlib import Path

import pytest

DATA_DIR = Path(os.environ.get("OVERREAD_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


def data_path(relative):
    path = DATA_DIR / relative
    if not path.exists():
        pytest.skip(f"{relative} is not in the public data folder (set OVERREAD_TEST_DATA)")
    return path
