import numpy as np
import wfdb

from overread import formats
from overread.report.pdf.shapes import AFTER_S, BEFORE_S, QRS_REACH_S, qrs_width_ms
from tests.shared_data import data_path


def test_qrs_widths_are_near_those_that_ludbs_cardiologists_marked_in_lead_ii():
    before, after, reach = (round(500 * seconds) for seconds in (BEFORE_S, AFTER_S, QRS_REACH_S))
    errors_ms = []
    for header in sorted(data_path("ludb").glob("*.hea"))[::3]:
        marks = wfdb.rdann(str(header.with_suffix("")), "ii")
        peaks = [
            n for n in range(1, len(marks.symbol)) if marks.symbol[n - 1 : n + 2] == list("(N)")
        ]
        peak = peaks[len(peaks) // 2]
        onset, sample, offset = marks.sample[peak - 1 : peak + 2].tolist()
        window_mv = formats.read(header, leads=["ii", "v1"]).read_mv(
            sample - before, sample + after
        )
        width_ms = qrs_width_ms(window_mv, slice(before - reach, before + reach), 500)
        errors_ms.append(width_ms - 2 * (offset - onset))
    assert np.median(np.abs(errors_ms)) < 15
