"""The training stretches: conditioned signal, and whatever is known of its waves and rhythm."""

from dataclasses import dataclass

import numpy as np

from overread.analysis.models.wave_network import RHYTHMS
from overread.analysis.pipeline import detect
from overread.analysis.signal.wave_input import read_trace
from overread.core.recording import Recording
from training.bundles import trained_bundle
from training.records import read_recording, read_reference, strip_labels
from training.synthesis import constructed
from training.waves.marks import marked_beats, marked_ranges_s, read_marked, split

CONSTRUCTED_COUNT = 5000
CONSTRUCTED_S = 11
HOLTER_S = 600  # taken from each record
P_WINDOW_S = 0.36  # a sinus beat's P wave lies this close before its QRS
UNKNOWN_RHYTHM = -1
RHYTHM_OF_LABEL = {"A": "af", "fibrillation": "af", "flutter": "flutter", "~": "noise"}


@dataclass
class Stretch:
    signal_mv: np.ndarray  # (leads, samples)
    waves: np.ndarray  # (leads or 1, samples, WAVES): the share of each sample; NaN if unknown
    led_beats: np.ndarray  # the samples of beats that a P wave leads, unmarked
    rhythm: int
    centres: np.ndarray | None = None  # samples worth cropping about; anywhere if None


def _blank(recording, rhythm, leads=1, stop_sample=None):
    trace = read_trace(recording, 0, min(stop_sample or np.inf, recording.sample_count))
    times_s = trace.times_s(np.arange(trace.signal_mv.shape[1]))
    waves = np.full((leads, len(times_s), 3), np.nan, np.float16)
    index = RHYTHMS.index(rhythm) if rhythm else UNKNOWN_RHYTHM
    return Stretch(trace.signal_mv.astype(np.float16), waves, np.zeros(0, int), index), times_s


def _cover(times_s, ranges_s):
    """Return the share of each sample that lies in one of the ranges."""
    shares, step_s = np.zeros(len(times_s)), times_s[1]
    for start_s, stop_s in ranges_s[np.isfinite(ranges_s).all(axis=1)]:
        near = slice(*np.searchsorted(times_s, (start_s - step_s, stop_s + step_s)))
        depth_s = np.minimum(times_s[near] - start_s, stop_s - times_s[near])
        shares[near] = np.maximum(shares[near], (depth_s / step_s + 0.5).clip(0, 1))
    return shares


def from_marks(marked):
    """Return a stretch whose targets are the cardiologists' marks."""
    leads = marked.waves if marked.source.database == "ludb" else marked.waves[:1]
    stretch, times_s = _blank(marked.recording, None, len(leads))
    is_marked = _cover(times_s, marked_ranges_s(marked)) > 0
    for targets, waves in zip(stretch.waves, leads, strict=True):
        beats_s = marked_beats(waves)
        whole = _cover(times_s, beats_s[:, [2, 5]] + [-0.1, 0.06]) > 0
        for wave, ranges_s in enumerate((waves["p"][:, ::2], beats_s[:, [2, 4]], beats_s[:, 4:])):
            is_known = is_marked | whole if wave else is_marked
            targets[is_known, wave] = _cover(times_s, ranges_s)[is_known]
        no_t_end = beats_s[np.isnan(beats_s[:, 5]), 3:4] + [0, 0.6]
        targets[_cover(times_s, no_t_end) > 0, 2] = np.nan
        targets[:, 0] += np.nan if marked.is_paced else 0  # their blocked P waves are unmarked
    stretch.centres = np.flatnonzero(is_marked)
    return stretch


def from_donor(donor, rng):
    """Return a stretch of a random constructed rhythm, whose waves are all known."""
    rhythm = rng.choice([*constructed.RHYTHMS, "junctional", "bradycardia", "complete"])
    made = constructed.construct(donor, rhythm, CONSTRUCTED_S, rng)
    signal_mv = made.signal_mv[rng.permutation(len(donor.leads))[:3]]
    stretch, times_s = _blank(Recording.from_array(signal_mv, constructed.RATE_HZ), "other")
    for wave, ranges_s in enumerate((made.p_waves_s, made.beats_s[:, :2], made.beats_s[:, 1:])):
        stretch.waves[0, :, wave] = _cover(times_s, ranges_s)
    return stretch


def _mark_sinus(stretch, times_s, beats_s, is_sinus):
    """Mark steady sinus intervals as free of P waves, but for the one that leads each beat."""
    rr_s = np.diff(beats_s)
    steady = np.abs(np.diff(np.log(rr_s))) < 0.2
    plain = steady[1:] & steady[:-1] & is_sinus[1:-2] & is_sinus[2:-1] & (rr_s[1:-1] < 1.7)
    starts_s, stops_s = beats_s[1:-2][plain], beats_s[2:-1][plain]
    empty_s = np.column_stack([starts_s, np.maximum(stops_s - P_WINDOW_S - 0.04, starts_s + 0.15)])
    stretch.waves[0, _cover(times_s, empty_s) > 0, 0] = 0
    stretch.led_beats = np.searchsorted(times_s, stops_s[stops_s < times_s[-1]])


def from_holter(source):
    """Return the start of a Holter record, with P wave targets from its sinus beats."""
    recording, reference = read_recording(source), read_reference(source)
    rate_hz = recording.sampling_rate_hz
    is_sinus = reference.has_symbol("NLR")
    for rhythm, start, stop in reference.rhythms:
        is_sinus &= (rhythm == "(N") | (reference.samples < start) | (reference.samples >= stop)
    stretch, times_s = _blank(recording, None, stop_sample=round(HOLTER_S * rate_hz))
    _mark_sinus(stretch, times_s, reference.samples / rate_hz, is_sinus)
    stretch.centres = stretch.led_beats
    return stretch


def from_strip(source):
    """Return a short ECG, with the targets that its rhythm label implies."""
    row, recording = strip_labels(source.database)[source.name], read_recording(source)
    label = row.get("label") or row["rhythm"]
    stretch, times_s = _blank(recording, RHYTHM_OF_LABEL.get(label, "other"))
    if label in ("A", "fibrillation", "flutter"):
        stretch.waves[..., 0] = 0
    elif label in ("N", "sinus") and row.get("pac", "0") == "0":
        beats_s = (
            detect(recording, models=trained_bundle()).beat_samples / recording.sampling_rate_hz
        )
        _mark_sinus(stretch, times_s, beats_s, np.ones(len(beats_s), bool))
    return stretch


def build_corpus():
    """Return the stretches of the training patients, by source."""
    rng = np.random.default_rng(0)
    corpus, donors = {}, []
    for database in ("ludb", "qtdb"):
        records = [read_marked(source) for source in split(database, held_out=False)]
        corpus[database] = [from_marks(marked) for marked in records]
        donors += filter(None, map(constructed.donor_of, records))
    corpus["constructed"] = [
        from_donor(donors[number % len(donors)], rng) for number in range(CONSTRUCTED_COUNT)
    ]
    holters = [s for name in ("mitdb", "svdb", "nsrdb") for s in split(name, held_out=False)]
    corpus["holter"] = [s for s in map(from_holter, holters) if len(s.led_beats) > 50]
    for database in ("resting", "cinc2017"):
        corpus[database] = [from_strip(source) for source in split(database, held_out=False)]
    return corpus
