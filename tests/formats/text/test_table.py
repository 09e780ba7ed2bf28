import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from harness.files import assert_holds, ecg_uv, save, table_rows, table_text
from overread.core.errors import MissingInformation, UnreadableFile
from overread.formats import read

COUNTS = ecg_uv(seconds=8)
ROWS = table_rows(COUNTS)
HEADER = ["time (s)", "I (mV)", "II (mV)"]
CLEAN = table_text([HEADER, *ROWS])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
MICROVOLTS = [[4 * n, *column] for n, column in enumerate(COUNTS.T)]
BODY = table_text(ROWS)

SAME_TABLE = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "     "),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": table_text(
        [f'"{c}"'.replace(".", ",") for c in r] for r in [HEADER, *ROWS]
    ),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": GERMAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "empty rows": CLEAN.replace("00\n", "00\n\n,,\n"),
    "empty columns": "," + CLEAN.replace("\n", ",,\n,"),
    "titles": "sep=,\nHolter export,,\n2024\nWard,7\n\n" + CLEAN,
    "comments": "# " + CLEAN.replace("\n1.000,", "\n# moved\n1.000,"),
    "repeated header": CLEAN.replace("\n1.000,", f"\n{','.join(HEADER)}\n1.000,"),
    "footer": CLEAN + "Total,12.5,13\nEnd of export",
    "true minus": CLEAN.replace("-", "−"),
    "zeros after a power cut": CLEAN + "\0" * 5000,
    "row of units": "'Elapsed time','I','II'\n'seconds','mV','mV'\n" + BODY,
    "unit in a title": "Units: mV\nt,Lead I,Lead II\n" + BODY,
    "row numbers": table_text([["", *HEADER], *([n, *row] for n, row in enumerate(ROWS))]),
    "other signals": table_text([[*HEADER, "Resp (mV)", "HR"], *([*r, r[1], 70] for r in ROWS)]),
    "windows microvolts": table_text([["ms", "I [µV]", "II [µV]"], *MICROVOLTS]).encode("cp1252"),
    "time with no unit": table_text([["Zeit", "i_uV", "ii_uV"], *MICROVOLTS], ";"),
    "grouped thousands": table_text(
        [["t/ms", "I/uV", "II/uV"], *([f"{cell:,}" for cell in row] for row in MICROVOLTS)], "\t"
    ),
    "volts": table_text([["I (V)", "II (V)"], *(COUNTS.T / 1e6)]).replace(
        "I ", "Sample rate: 250 Hz\nI ", 1
    ),
    "a lead a line": "fs=250\n" + table_text([["I (uV)", *COUNTS[0]], ["II (uV)", *COUNTS[1]]]),
}


def read_text(folder, content, **options):
    return read(save(folder / "rec.DAT", content), **options)


def with_times(times):
    return table_text([["time", "I_mV"], *zip(times, (row[1] for row in ROWS), strict=True)])


@pytest.mark.parametrize("saved", SAME_TABLE)
def test_text_as_people_save_it_gives_the_same_recording(tmp_path, saved):
    recording = read_text(tmp_path, SAME_TABLE[saved])
    assert (recording.leads, recording.sampling_rate_hz) == (("I", "II"), 250)
    assert_holds(recording, COUNTS)
    assert (recording.start_time, recording.warnings) == (None, ())


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (table_text(row[1:] for row in ROWS), COUNTS),
        (table_text(row[1:2] for row in ROWS), COUNTS[0]),
        (table_text(row[1:2] for row in ROWS).replace(".", ","), COUNTS[0]),
        (table_text([[0, 1], *(row[1:] for row in ROWS)]), COUNTS),
        (table_text([n, *row[1:]] for n, row in enumerate(ROWS)), COUNTS),
        (table_text(COUNTS.T), COUNTS * 1000.0),
        (table_text(COUNTS / 1000, " "), COUNTS),
    ],
    ids=range(7),
)
def test_bare_numbers_need_a_rate_and_a_unit(tmp_path, content, expected):
    with pytest.raises(MissingInformation) as asked:
        read_text(tmp_path, content)
    assert asked.value.needs == ("fs", "unit")
    assert asked.value.preview == pytest.approx(np.atleast_2d(expected)[0] / 1000)
    assert_holds(read_text(tmp_path, content, fs=250, unit="mV"), expected)


def test_a_title_is_not_a_lone_leads_name(tmp_path):
    content = "ECG of Test Patient\n" + table_text(row[1:2] for row in ROWS)
    assert read_text(tmp_path, content, fs=250, unit="mV").leads == ("ECG",)


def test_a_column_of_identifiers_is_not_a_lead(tmp_path):
    content = table_text([["id", "t", "value"], *([7, *row[:2]] for row in ROWS)])
    assert_holds(read_text(tmp_path, content, unit="mV"), COUNTS[0])


def test_a_time_column_is_known_without_a_header(tmp_path):
    recording = read_text(tmp_path, BODY, unit="mV")
    assert recording.sampling_rate_hz == 250
    assert_holds(recording, COUNTS)


def test_a_comma_that_could_be_either_is_not_guessed(tmp_path):
    lines = table_text(COUNTS.T + 2000)
    with pytest.raises(UnreadableFile, match="decimal comma, or two columns"):
        read_text(tmp_path, lines)
    assert_holds(read_text(tmp_path, "I,II\n" + lines, fs=250, unit="uV"), COUNTS + 2000)


@pytest.mark.parametrize("rate_hz", [128, 360, 130.17, 1000])
@pytest.mark.parametrize("decimals", [3, 6])
def test_rounded_times_give_the_true_rate_and_no_gaps(tmp_path, rate_hz, decimals):
    recording = read_text(tmp_path, with_times(f"{n / rate_hz:.{decimals}f}" for n in range(2000)))
    assert recording.sampling_rate_hz == pytest.approx(rate_hz, abs=1e-9)
    assert_holds(recording, COUNTS[0])


def test_jittery_times_make_no_gaps(tmp_path):
    arrivals_s = np.arange(2000) // 5 * 0.02 + np.random.default_rng(0).uniform(0, 0.002, 2000)
    recording = read_text(tmp_path, with_times(np.sort(arrivals_s).round(4)))
    assert recording.sampling_rate_hz == 250
    assert_holds(recording, COUNTS[0])


def test_dropped_rows_are_gaps(tmp_path):
    kept = np.r_[:700, 701:1000, 1500:2000]
    recording = read_text(tmp_path, table_text([HEADER, *(ROWS[n] for n in kept)]))
    assert_holds(recording, np.where(np.isin(np.arange(2000), kept), COUNTS, np.nan))


@pytest.mark.parametrize(
    ("layout", "start"),
    [
        ("%Y-%m-%dT%H:%M:%S.%f", "2024-12-31 23:59:57"),
        ("%Y-%m-%d %H:%M:%S.%f+01:00", "2024-12-31 23:59:57+01:00"),
        ("%d.%m.%Y %H:%M:%S.%f", "2024-12-31 23:59:57"),
        ("%m/%d/%Y %I:%M:%S.%f %p", "2024-12-31 23:59:57"),
        ("%H:%M:%S.%f", "None 23:59:57"),
        ("'[%H:%M:%S.%f]'", "None 23:59:57"),
    ],
)
def test_clock_times_run_on_across_midnight(tmp_path, layout, start):
    first = datetime(2024, 12, 31, 23, 59, 57)
    times = (f"{first + timedelta(seconds=n / 250):{layout}}" for n in range(2000))
    recording = read_text(tmp_path, with_times(times))
    assert f"{recording.start_date} {recording.start_time}" == start
    assert recording.sampling_rate_hz == 250
    assert_holds(recording, COUNTS[0])


def test_a_doubtful_date_is_unknown_and_leaves_the_timing_alone(tmp_path):
    first = datetime(2024, 2, 12, 23, 59, 57)
    times = (f"{first + timedelta(seconds=n / 250):%d/%m/%Y %H:%M:%S.%f}" for n in range(2000))
    recording = read_text(tmp_path, with_times(times))
    assert recording.start_date is None
    assert_holds(recording, COUNTS[0])


@pytest.mark.parametrize("hours", [1, -1])
def test_a_change_of_clocks_is_neither_a_gap_nor_an_error(tmp_path, hours):
    first = datetime(2024, 10, 27, 1, 59, 56)
    times = (first + timedelta(seconds=n / 250, hours=hours * (n >= 1000)) for n in range(2000))
    recording = read_text(tmp_path, with_times(t.isoformat(" ", "milliseconds") for t in times))
    assert_holds(recording, COUNTS[0])
    assert "clock change" in recording.warnings[0]


def test_unix_time_gives_a_start_in_utc(tmp_path):
    recording = read_text(tmp_path, with_times(1_735_689_598_000 + 4 * n for n in range(2000)))
    assert f"{recording.start_date} {recording.start_time}" == "2024-12-31 23:59:58+00:00"
    assert recording.sampling_rate_hz == 250


def test_elapsed_clock_time_is_no_start(tmp_path):
    recording = read_text(tmp_path, with_times(f"0:{n / 250:06.3f}" for n in range(2000)))
    assert (recording.sampling_rate_hz, recording.start_time) == (250, None)


@pytest.mark.parametrize("row", [0, 1, 900])
@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "#DIV/0!", "inf", "about 0.5"])
def test_a_bad_cell_is_one_missing_sample(tmp_path, row, cell):
    rows = [[*cells[:2], cell] if n == row else cells for n, cells in enumerate(ROWS)]
    recording = read_text(tmp_path, table_text([HEADER, *rows]))
    expected = COUNTS.astype(float)
    expected[1, row] = np.nan
    assert_holds(recording, expected)
    assert (f"Line {row + 2} " in "".join(recording.warnings)) == (cell == "about 0.5")


def test_a_long_gap_at_the_start_keeps_its_length(tmp_path):
    content = "ecg_mv\n" + "nan\n" * 3000 + table_text(row[1:2] for row in ROWS)
    assert_holds(read_text(tmp_path, content, fs=250), np.r_[np.full(3000, np.nan), COUNTS[0]])


def test_a_file_cut_inside_a_line_says_so(tmp_path):
    recording = read_text(tmp_path, CLEAN[: CLEAN.index("\n4.000,") + 4])
    assert_holds(recording, COUNTS[:, :1000])
    assert "cut short" in recording.warnings[0]


def test_notes_and_flags_become_marks(tmp_path):
    rows = ([*row, "Dizzy" * (n == 100), int(500 <= n < 600)] for n, row in enumerate(ROWS))
    recording = read_text(tmp_path, table_text([[*HEADER, "Note", "Event"], *rows]))
    marks = [(mark.sample, mark.text) for mark in recording.marks]
    assert marks == [(100, "Dizzy"), (500, "Patient button")]


@pytest.mark.parametrize("saved", SAME_TABLE)
def test_the_edges_of_chunks_leave_no_trace(tmp_path, monkeypatch, saved):
    monkeypatch.setattr("overread.formats.text.rows._CHUNK_CELLS", 700)
    monkeypatch.setattr("overread.formats.text.timing._CHUNK_ROWS", 333)
    recording = read_text(tmp_path, SAME_TABLE[saved])
    assert (recording.sampling_rate_hz, recording.warnings) == (250, ())
    assert_holds(recording, COUNTS)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (table_text([HEADER, *ROWS, *ROWS]), "runs backwards at sample 2,001"),
        (table_text([HEADER]), "no rows of plain numbers|WFDB"),
        (CLEAN.replace(",-", ",~"), "holds text|not plain numbers"),
        (table_text(row[:1] for row in [HEADER, *ROWS]), "no signal"),
        (
            "Phone timestamp;HR [bpm]\n" + "2024-12-31T23:59:58.000;70\n" * 50,
            "Polar export with no",
        ),
    ],
    ids=range(5),
)
def test_a_table_that_is_no_ecg_is_refused_with_the_reason(tmp_path, content, reason):
    with pytest.raises(UnreadableFile, match=reason):
        read_text(tmp_path, content)


@pytest.mark.parametrize("row", [0, 900, 1999])
@pytest.mark.parametrize("wrong", [0, 4e12])
def test_one_wrong_time_refuses_nothing(tmp_path, row, wrong):
    times = (wrong if n == row else 1_735_689_598_000 + 4 * n for n in range(2000))
    recording = read_text(tmp_path, with_times(times))
    assert_holds(recording, COUNTS[0])
    assert f"{recording.start_date} {recording.start_time}" == "2024-12-31 23:59:58+00:00"
    assert re.search("steps back|is impossible", recording.warnings[0])


def test_a_packet_sent_twice_is_read_once(tmp_path):
    recording = read_text(tmp_path, table_text([HEADER, *ROWS[:900], *ROWS[860:]]))
    assert_holds(recording, COUNTS)
    assert "40 that repeat a time were left out" in recording.warnings[0]


def test_rows_that_catch_up_after_a_delay_leave_no_gap(tmp_path):
    arrivals_ms = np.arange(2000) * 4
    for row in (300, 900, 1500):
        arrivals_ms[row : row + 10] = arrivals_ms[row + 10]
    recording = read_text(tmp_path, with_times(arrivals_ms / 1000))
    assert recording.sampling_rate_hz == 250
    assert_holds(recording, COUNTS[0])


def test_a_rate_in_a_title_that_the_times_contradict_is_pointed_out(tmp_path):
    recording = read_text(tmp_path, "Sample rate: 500 Hz\n" + CLEAN)
    assert "says 500 Hz, but its times give 250" in recording.warnings[0]


def test_unicode_that_first_appears_late_in_a_long_file_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("overread.formats.text.lines._BLOCK_CHARACTERS", 4000)
    rows = ([*row, "Übel" * (n == 1900)] for n, row in enumerate(ROWS))
    assert read_text(tmp_path, table_text([[*HEADER, "Note"], *rows])).marks[0].text == "Übel"


def test_a_note_is_plain_text_however_it_was_pasted(tmp_path):
    note = "\x1b[32mU\u0308bel,\xa0müde\x1b[0m"
    rows = ([*row, note * (n == 100)] for n, row in enumerate(ROWS))
    recording = read_text(tmp_path, table_text([[*HEADER, "Note"], *rows], ";"))
    assert recording.marks[0].text == "Übel, müde"
