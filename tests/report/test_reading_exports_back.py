import io
import zipfile
from dataclasses import replace
from datetime import date

import edfio
import numpy as np
import pyedflib
import pytest

from harness.files import save, whole
from harness.studies import Editor, scan_of_truth
from overread.core.recording import Recording
from overread.core.spans import Span, SpanKind
from overread.formats import read
from overread.report.exports import FORMATS
from overread.services.studies.file_labels import labels_as_scan
from overread.simulate import Pause, Sinus, Vt, simulate
from tests.report.studies import DETAILS, exported

SPANS = (
    Span(SpanKind.AF, 250, 9000),
    Span(SpanKind.NO_SIGNAL, 10_000, 11_000),
    Span(SpanKind.NOISE, 12_000, 13_000),
    Span(SpanKind.AV_BLOCK, 13_500, 15_000, "complete"),
)


@pytest.fixture(scope="module")
def study():
    simulation = simulate([Sinus(65), Vt(7), Sinus(5), Pause(3), Sinus(5)])
    signal_mv = whole(simulation.recording)[:2]
    signal_mv[:, 10_000:11_000] = signal_mv[0, 777] = signal_mv[1, 3000:4000] = np.nan
    assert signal_mv.shape[1] % 250, "the last EDF record must need padding"
    editor = Editor(replace(scan_of_truth(simulation), spans=SPANS), details=DETAILS)
    editor.edit("set_diary_entry", key="a", entry={"text": "Übel", "sample": 500})
    return exported(editor.state, Recording.from_array(signal_mv, 250, ["II", "Patch B"]))


def saved(folder, name, study):
    content = b"".join(FORMATS[name].write(study))
    if name == "edf":
        return save(folder / "study.edf", content)
    zipfile.ZipFile(io.BytesIO(content)).extractall(folder)
    return folder / "study-7.hea"


@pytest.mark.parametrize("name", ["edf", "wfdb"])
def test_an_export_reads_back_as_it_was_written(tmp_path, study, name):
    path = saved(tmp_path, name, study)
    again = read(path)
    np.testing.assert_allclose(whole(again), whole(study.signal), atol=0.00051)
    assert (again.start_date, again.start_time) == (DETAILS.start_date, DETAILS.start_time)
    assert (again.marks, again.warnings) == (study.marks, ())
    scan = labels_as_scan(path, again)
    assert scan.beats.samples.tolist() == study.beats.samples.tolist()
    assert (scan.beats.symbols, scan.spans) == (study.beats.symbols, SPANS)


@pytest.mark.parametrize("name", ["edf", "wfdb"])
def test_an_unknown_start_stays_unknown(tmp_path, study, name):
    again = read(saved(tmp_path, name, replace(study, details=type(DETAILS)())))
    assert (again.start_date, again.start_time) == (None, None)


@pytest.mark.parametrize(
    "day", [date(1975, 6, 7), date(2084, 12, 31), date(2085, 3, 4), date(2704, 2, 29)], ids=str
)
def test_edflib_opens_an_export_of_any_year_and_finds_the_padding_marked(tmp_path, study, day):
    path = saved(
        tmp_path, "edf", replace(study, details=DETAILS.model_copy(update={"start_date": day}))
    )
    with pyedflib.EdfReader(str(path)) as reader:
        onsets_s, _, texts = reader.readAnnotations()
        assert reader.getStartdatetime().date() == day
    assert onsets_s[texts == "Recording ends"] == pytest.approx([study.signal.duration_s])
    assert read(path).start_date == day
    assert edfio.read_edf(path).num_signals == 2
