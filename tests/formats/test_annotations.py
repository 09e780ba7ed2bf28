import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from harness.files import save
from overread.core.beats import Attribute, Beats, Label
from overread.core.errors import UnreadableFile
from overread.core.spans import Span, SpanKind
from overread.formats.annotations import annotation_bytes, beats_of, read_annotations, spans_of
from overread.formats.wfdb import annotation_file
from overread.formats.wfdb.annotation_file import Annotations, decode, encode
from tests.shared_data import data_path


def in_wfdb(folder, content):
    save(folder / "rec.ovr", content)
    return wfdb.rdann(str(folder / "rec"), "ovr")


@pytest.mark.parametrize("name", ["mitdb/201", "mitdb/208", "cudb/cu01", "ltafdb/00"])
def test_reference_files_read_as_the_wfdb_package_reads_them(name):
    path = data_path(f"{name}.atr")
    ours, theirs = read_annotations(path), wfdb.rdann(str(path.with_suffix("")), "atr")
    np.testing.assert_array_equal(ours.samples, theirs.sample)
    assert ours.symbols == "".join(theirs.symbol)
    assert ours.notes == {n: s.strip("\0") for n, s in enumerate(theirs.aux_note) if s.strip("\0")}
    assert ours.subtypes == {n: value for n, value in enumerate(theirs.subtype) if value}


def test_the_wfdb_package_reads_beats_rhythms_vf_and_noise(tmp_path):
    beats = Beats.create([10, 200, 400, 90_000], "NSV/")
    spans = [
        Span(SpanKind.AF, 100, 1000),
        Span(SpanKind.VF, 2000, 3000),
        Span(SpanKind.NOISE, 4000, 5000),
        Span(SpanKind.NO_SIGNAL, 5000, 6000),
    ]
    rhythms = [("vt", 400, 600), ("pause", 0, 99_999), ("svt", 1000, 1500)]
    theirs = in_wfdb(tmp_path, annotation_bytes(beats, spans, 249.89, rhythms))
    entries = zip(theirs.sample, theirs.symbol, theirs.aux_note, strict=True)
    assert " ".join(f"{sample}{symbol}{note}" for sample, symbol, note in entries) == (
        "0+(N 10N 100+(AFIB 200S 400+(VT 400V 600+(AFIB 1000+(SVTA 1500+(N "
        "2000[ 3000] 4000~ 6000~ 90000/"
    )
    assert (theirs.fs, theirs.subtype[-3:-1].tolist()) == (249.89, [-1, 0])


@pytest.mark.parametrize("rate_hz", [360.0, 249.89, None])
def test_a_file_written_in_parts_is_the_same_as_one_written_whole(tmp_path, rate_hz, monkeypatch):
    monkeypatch.setattr(annotation_file, "_PART_ENTRIES", 4)
    symbols = 'NLRaVFJASEj/Q~|sT*D"=pB^t+u?![]en@xf()r'
    samples = np.cumsum(np.resize([0, 1023, 1024, 300, 70_000, 2**32], len(symbols)))
    notes, subtypes = {0: "(N", 2: "(AFIB", 25: "(VT"}, {2: 3, 13: -1}
    wfdb.wrann(
        "rec",
        "atr",
        samples,
        list(symbols),
        subtype=np.array([subtypes.get(index, 0) for index in range(len(symbols))]),
        aux_note=[notes.get(index, "") for index in range(len(symbols))],
        fs=rate_hz,
        write_dir=tmp_path,
    )
    ours = Annotations(
        samples=samples, symbols=symbols, notes=notes, subtypes=subtypes, sampling_rate_hz=rate_hz
    )
    assert encode(ours) == (tmp_path / "rec.atr").read_bytes()


def test_no_beats_make_a_valid_file(tmp_path):
    content = annotation_bytes(Beats.create(), (), 360)
    assert len(in_wfdb(tmp_path, content).sample) == 0
    assert len(beats_of(read_annotations(save(tmp_path / "Müller 1.a.ovr", content)))) == 0


@given(st.dictionaries(st.integers(0, 2**33), st.sampled_from(Label), max_size=30))
def test_beats_come_back_as_they_were_written(labels_by_sample):
    samples = sorted(labels_by_sample)
    beats = Beats.create(samples, [labels_by_sample[sample] for sample in samples])
    again = beats_of(decode(annotation_bytes(beats, (), 1000)))
    assert (again.samples.tolist(), again.symbols) == (samples, beats.symbols)


def test_spans_come_back_as_they_were_written():
    kinds = [SpanKind.AF, SpanKind.FLUTTER, SpanKind.VF, SpanKind.JUNCTIONAL, SpanKind.NOISE]
    spans = [Span(kind, 100 * n, 100 * n + 100) for n, kind in enumerate(kinds)]
    spans += [Span(SpanKind.AV_BLOCK, 600, 700), Span(SpanKind.AV_BLOCK, 700, 800, "complete")]
    assert spans_of(decode(annotation_bytes(Beats.create(), spans, 250)), 800) == tuple(spans)


def test_finer_classes_fold_into_ours_at_the_rate_asked_for(tmp_path):
    symbols = list("LAa!rf|")
    wfdb.wrann("rec", "atr", np.arange(1, 8) * 100, symbols, fs=125, write_dir=tmp_path)
    beats = beats_of(read_annotations(tmp_path / "rec.atr", 250))
    assert (beats.samples.tolist(), beats.symbols) == ([200, 400, 600, 1000, 1200], "NSSV/")
    assert beats.attributes[:3].tolist() == [Attribute.BUNDLE_BRANCH_BLOCK, 0, Attribute.ABERRANT]


@pytest.mark.parametrize("content", [b"", b"time,label\n1,N\n", b"\x0a\x04\x0a\x04"])
def test_a_file_that_is_not_whole_annotations_is_refused(tmp_path, content):
    with pytest.raises(UnreadableFile, match=r"rec\.atr: It is not a complete"):
        read_annotations(save(tmp_path / "rec.atr", content))


@pytest.mark.timeout(60)
def test_a_definition_that_the_wfdb_package_does_not_know_is_passed_over(tmp_path):
    notes = ["## made by a tool", "## time resolution: 500", ""]
    wfdb.wrann("rec", "atr", np.array([0, 0, 70]), list('""V'), aux_note=notes, write_dir=tmp_path)
    found = read_annotations(tmp_path / "rec.atr")
    assert (found.samples.tolist(), found.symbols, found.sampling_rate_hz) == ([70], "V", 500)
