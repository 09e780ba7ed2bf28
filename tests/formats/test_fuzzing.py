import pytest

from harness.files import save
from overread.formats import read
from tests.formats.fuzzing import good_files, try_damaged

GOOD_FILES = good_files()


@pytest.mark.parametrize("kind", GOOD_FILES)
def test_a_damaged_file_is_read_or_refused(kind, tmp_path):
    good = GOOD_FILES[kind]
    paths = [save(tmp_path / name, content) for name, content in good.items()]
    assert read(paths[0], fs=250, unit="uV").sample_count > 0
    seeds = range(8 if kind in ("sierra", "scp") else 60)
    outcomes = {try_damaged(good, seed, tmp_path) for seed in seeds}
    assert "refused" in outcomes
