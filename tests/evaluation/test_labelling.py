import numpy as np
import wfdb

from overread.core.spans import SpanKind
from overread.evaluation.labelling import CLASS_SYMBOLS, Labelling
from tests.shared_data import data_path


def test_the_reference_holds_what_the_database_is_known_to_hold():
    """The class totals and rhythm minutes of 24 MIT-BIH records, from the data's own notes."""
    records = [Labelling.read(path, 360, 650_000) for path in data_path("mitdb").glob("*.atr")]
    beats = {
        name: sum(record.has_symbol(symbols).sum() for record in records)
        for name, symbols in CLASS_SYMBOLS.items()
    }
    assert beats == {"N": 46_096, "S": 976, "V": 3_794, "F": 415, "Q": 4_156}

    def minutes(kind):
        return round(sum(np.diff(record.ranges(kind)).sum() for record in records) / 360 / 60, 1)

    assert [minutes(k) for k in (SpanKind.AF, SpanKind.FLUTTER, SpanKind.VF)] == [34.3, 5.2, 2.4]


def test_positions_in_frames_are_put_at_the_ecgs_own_rate(tmp_path):
    (tmp_path / "r.hea").write_text("r 1 125 1000\nr.dat 16x4 200 16 0 0 0 0 II\n")
    wfdb.wrann("r", "atr", np.array([100, 200]), ["N", "V"], write_dir=str(tmp_path))
    assert Labelling.read(tmp_path / "r.atr", 500, 4000).samples.tolist() == [400, 800]
