"""Files rebuilt from bug reports, real exports and the formats' specifications."""

import numpy as np
import pytest

from harness.files import whole
from overread import scan
from overread.core.errors import MissingInformation, UnreadableFile
from overread.core.spans import Span, SpanKind
from overread.formats import read
from overread.formats.existing_labels import find_labels
from overread.formats.leads import TWELVE_LEADS
from tests.shared_data import data_path


def path_of(name):
    return data_path(f"../failing/{name}")


def opened(name, **options):
    return read(path_of(name), **options)


# The file, its options, its leads, rate and seconds, and words of its warnings.
OPENS = [
    ("neurokit_columns.csv", {"fs": 250, "unit": "mV"}, ("ECG_Raw", "ECG_Clean"), 250, 20, ""),
    ("acqknowledge.txt", {"unit": "mV"}, ("CH2",), 200, 20, "CH1 (a slow wave)"),
    ("acqknowledge.mat", {"fs": 200}, ("ECG",), 200, 20, ""),
    ("labchart.txt", {}, ("ECG",), 200, 20, ""),
    ("opensignals.txt", {"unit": "uV"}, ("ECG 6",), 1000, 12, "channel 1 (a counter)"),
    ("openbci.txt", {"unit": "uV"}, ("EXG Channel 0",), 250, 10, "EXG Channel 1 (constant)"),
    ("named_rows.mat", {}, ("II",), 250, 20, ""),
    ("labels_title.txt", {"unit": "uV"}, ("ECG",), 250, 20, ""),
    ("two_groups.dcm", {}, TWELVE_LEADS, 500, 20, ""),
    ("dicom_six_limb_leads_mdc.dcm", {}, TWELVE_LEADS[:6], 500, 10, ""),
    ("no_preamble.dcm", {}, TWELVE_LEADS, 500, 10, ""),
    ("atc_v5_12_leads.atc", {}, TWELVE_LEADS, 300, 10, ""),
    ("signed_checksum.atc", {}, ("I",), 300, 30, ""),
    ("short_dropouts.csv", {}, ("ECG",), 1024, 8, ""),
    ("note_line_break.csv", {}, ("II", "V1"), 125, 4, ""),
    ("polar_packet_early.txt", {}, ("ECG",), 130, 20, "steps back at sample 731"),
    ("polar_packets_swapped.txt", {}, ("ECG",), 130, 20, "steps back at sample 804"),
    ("odd_version.edf", {}, ("ECG",), 360, 20, "another version"),
    ("with_folder.hea", {}, ("ECG 1",), 360, 10, ""),
]


@pytest.mark.parametrize("expected", OPENS, ids=lambda expected: expected[0])
def test_the_ecg_alone_is_read_at_its_true_rate_and_length(expected):
    name, options, leads, rate_hz, duration_s, warning = expected
    recording = opened(name, **options)
    assert (recording.leads, recording.sampling_rate_hz) == (leads, rate_hz)
    assert recording.duration_s == pytest.approx(duration_s, abs=0.002)
    assert (np.nanmax(whole(recording), axis=1) - np.nanmin(whole(recording), axis=1) < 5).all()
    assert warning in " ".join(recording.warnings)
    assert bool(warning) == bool(recording.warnings)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("labchart_export.mat", "channels or blocks end to end"),
        ("labchart_blocks.txt", "several recordings or blocks"),
        ("withings.csv", "all its samples in one cell"),
        ("beats_only.ecg", "WFDB annotation file"),
        ("beats_only.hea", "record of annotations"),
        ("scp_handheld_like.scp", "variant of SCP-ECG"),
        ("units_in_cells.csv", "column time holds text, such as '0.000 s'"),
    ],
)
def test_a_refusal_says_what_the_file_is(name, reason):
    with pytest.raises(UnreadableFile, match=reason):
        opened(name)


def test_eeg_electrodes_named_like_leads_raise_a_question_with_each_channel_shown():
    with pytest.raises(MissingInformation) as asked:
        opened("biosemi_eeg_D1_D2_with_ecg_in_EXG1.bdf")
    assert asked.value.needs == ("leads",)
    tallest = np.argmax([max(values) for values in asked.value.previews])
    assert (len(asked.value.previews), asked.value.channels[tallest]) == (6, "EXG1")


def test_leads_recorded_in_turn_lie_at_their_times():
    recording = opened("dicom_12_lead_in_four_groups.dcm")
    present = [np.flatnonzero(np.isfinite(lead))[[0, -1]].tolist() for lead in whole(recording)]
    quarters = [[1250 * n, 1250 * n + 1249] for n in range(4) for _ in range(3)]
    quarters[1] = [0, 4999]  # the rhythm strip
    assert (recording.leads, present) == (TWELVE_LEADS, quarters)


def test_pacing_flags_come_from_the_carts_own_list():
    assert opened("muse_pace_spikes_as_in_schema.xml").pacing_samples == (*range(180, 4581, 400),)
    assert opened("philips_stray_flag.xml").pacing_samples == ()


def test_short_dropouts_are_gaps():
    is_missing = np.isnan(whole(opened("short_dropouts.csv"))[0])
    assert np.count_nonzero(np.diff(is_missing)) == 2 * 8


def test_swapped_packets_are_put_back_in_order():
    in_order = whole(opened("polar_packet_early.txt"))
    assert np.isfinite(in_order).all()
    np.testing.assert_array_equal(whole(opened("polar_packets_swapped.txt")), in_order)


def test_a_note_of_two_lines_is_one_mark():
    (mark,) = opened("note_line_break.csv").marks
    assert (mark.sample, mark.text) == (3, "felt dizzy second line")


def test_scp_samples_may_be_numbered_from_zero():
    expected = whole(read(data_path("formats/scp/example.scp")))
    np.testing.assert_array_equal(whole(opened("scp_from_zero.scp")), expected)


@pytest.mark.parametrize(
    ("name", "span"),
    [
        ("noise_0x33.hea", Span(SpanKind.NOISE, 5000, 7500)),
        ("own_edf_export_with_gap.edf", Span(SpanKind.NO_SIGNAL, 5000, 7500)),
        ("afdb_like.hea", Span(SpanKind.AF, 2500, 12_500)),
    ],
)
def test_a_files_own_labels_bring_their_spans(name, span):
    recording = opened(name)
    labels = find_labels(path_of(name), recording)
    assert (labels.spans, recording.marks) == ((span,), ())
    assert len(labels.beats) > 50


def test_the_gap_in_an_export_of_the_first_release_is_missing_signal():
    is_missing = np.isnan(whole(opened("own_edf_export_with_gap.edf"))[0])
    assert np.flatnonzero(is_missing).tolist() == [*range(5000, 7500)]


def test_age_and_sex_may_share_a_comment():
    patient = opened("noise_0x33.hea").patient
    assert (patient.age_years, patient.sex) == (62, "male")


@pytest.mark.parametrize(
    ("name", "options", "symbols"),
    [
        ("neurokit_columns.csv", {"fs": 250, "unit": "mV"}, "N" * 21),
        ("acqknowledge.txt", {"unit": "mV"}, "N" * 21),
        ("philips_stray_flag.xml", {}, "N" * 7),
        ("dicom_12_lead_in_four_groups.dcm", {}, "N" * 12),
    ],
)
def test_the_scan_finds_nothing_that_the_file_does_not_hold(name, options, symbols):
    result = scan(opened(name, **options))
    assert (result.beats.symbols, result.spans) == (symbols, ())
    assert ("only these were scanned: II." in " ".join(result.warnings)) == ("groups" in name)
