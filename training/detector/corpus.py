"""The public records that the detector learns from, conditioned as a scan conditions them."""

from dataclasses import dataclass

import numpy as np
import wfdb
from scipy.ndimage import maximum_filter1d, median_filter

from overread.analysis.evidence.qrs.lead_gain import usual_leads
from overread.analysis.signal.detector_input import (
    CELL,
    WORKING_RATE_HZ,
    WorkingSignal,
    normalise,
)
from overread.analysis.signal.filters import hann_smoother
from overread.core.ranges import members
from training import manifest
from training.filters import slopes
from training.records import (
    BEAT_SYMBOLS,
    VF_RHYTHMS,
    read_labels,
    read_recording,
    record_names,
    rhythm_ranges,
    vf_ranges,
)

# How often each set is drawn from.
SHARES = {
    "mitdb": 0.22,
    "svdb": 0.22,
    "qtdb": 0.08,
    "nsrdb": 0.05,
    "cpsc2021": 0.01,
    "cudb": 0.12,
    "vfdb": 0.12,
    "resting": 0.11,
    "ludb": 0.04,
    "cinc2017": 0.03,
}
UNKNOWN = -1
LONGEST_TRUSTED_RR_S = 2.6  # some references leave noisy stretches unlabelled
SLOWEST_FLUTTER_HZ = 3.3
QRS_REACH = 10


@dataclass
class Source:
    database: str
    fold: int | None
    signal: np.ndarray  # (leads, working samples), normalised
    beats: np.ndarray  # working samples
    symbols: np.ndarray
    beats_known: np.ndarray  # for each sample
    vf: np.ndarray  # for each sample: 1, 0 or UNKNOWN
    hard: np.ndarray  # places where a plain detector goes wrong on one lead


def load_corpus():
    return [_source(db, name) for db in SHARES for name in record_names(db)]


def _source(database, name):
    recording = read_recording(manifest.Source(database, name))
    working = WorkingSignal(recording)
    filtered = working.filtered(0, working.cell_count * CELL)
    length = int(recording.sample_count / working.step)
    signal = normalise(filtered, usual_leads(working))[:, :length]
    signal = signal[signal.any(axis=1)].clip(-100, 100)
    source = Source(
        database=database,
        fold=manifest.Source(database, name).detector_fold,
        signal=signal.astype(np.float16),
        beats=np.empty(0),
        symbols=np.empty(0, dtype="U1"),
        beats_known=np.zeros(length, dtype=bool),
        vf=np.zeros(length, dtype=np.int8),
        hard=np.empty(0),
    )

    def where(ranges):
        return members((ranges / working.step).astype(np.int64).clip(0, length))

    if database in ("resting", "ludb"):
        # Eight clean leads together leave a plain detector little doubt.
        _set_beats(source, _plain_beats(signal))
        source.beats_known[WORKING_RATE_HZ // 3 : -WORKING_RATE_HZ // 3] = True
    elif database == "vfdb":
        _label_rhythms(source, signal, read_labels(database, name), where)
    elif database != "cinc2017":
        labels = read_labels(database, name)
        _label_beats(source, signal, labels, working.step)
        in_vf = where(vf_ranges(labels, recording.sample_count))
        source.vf[in_vf] = 1
        source.beats_known[in_vf] = False
    source.beats_known &= filtered.present.any(axis=0)[:length]
    source.vf[~filtered.present.any(axis=0)[:length]] = UNKNOWN
    return source


def _set_beats(source, beats, symbol="N"):
    order = np.argsort(np.append(source.beats, beats))
    source.beats = np.append(source.beats, beats)[order]
    source.symbols = np.append(source.symbols, np.broadcast_to(symbol, len(beats)))[order]


def _label_beats(source, signal, labels: wfdb.Annotation, step):
    symbols = np.array(labels.symbol)
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    _set_beats(source, labels.sample[is_beat] / step, symbols[is_beat])
    intervals = np.column_stack((source.beats[:-1], source.beats[1:])).astype(np.int64)
    trusted = np.diff(source.beats) < LONGEST_TRUSTED_RR_S * WORKING_RATE_HZ
    source.beats_known[members(intervals[trusted].clip(0, signal.shape[1]))] = True
    if source.database == "cudb":  # after a shock, the reference is silent on what it cannot read
        source.vf[~source.beats_known] = UNKNOWN
    for lead in signal:
        found = _plain_beats(lead[None])
        wrong = np.append(_unmatched(found, source.beats), _unmatched(source.beats, found))
        wrong = wrong[source.beats_known[wrong.astype(int).clip(0, len(lead) - 1)]]
        source.hard = np.append(source.hard, wrong)


def _label_rhythms(source, signal, labels, where):
    """Label a `vfdb` record's VF, and add beats where both leads agree and in steady VT.

    The set marks no beats of its own.
    """
    end = labels.sample[-1] + 10**7
    source.vf[: where(np.array([[0, labels.sample[0]]])).size] = UNKNOWN
    unsure = where(rhythm_ranges(labels, ("(VT", "(ASYS", "(NOISE"), end))
    source.vf[unsure] = UNKNOWN
    source.vf[where(rhythm_ranges(labels, VF_RHYTHMS, end))] = 1
    first, second = (_plain_beats(lead[None]) for lead in signal)
    disputed = np.zeros(signal.shape[1], dtype=bool)
    disputed[np.append(_unmatched(first, second), _unmatched(second, first))] = True
    source.beats_known = ~maximum_filter1d(disputed | (source.vf != 0), 3 * WORKING_RATE_HZ)
    beats = _plain_beats(signal)
    _set_beats(source, beats[source.beats_known[beats]])
    for stretch in rhythm_ranges(labels, ("(VT",), end):
        inside = where(stretch[None])
        for start in inside[: -2 * CELL : 2 * CELL]:
            _label_steady_vt(source, signal[:, start : start + 2 * CELL], start)


def _label_steady_vt(source, signal, start):
    """Add a V beat at each cycle's steepest point, if cycles repeat more slowly than flutter."""
    lags = np.arange(WORKING_RATE_HZ // 7, WORKING_RATE_HZ * 3 // 5)
    autocorrelation = np.array([np.mean(signal[:, lag:] * signal[:, :-lag]) for lag in lags])
    autocorrelation /= np.mean(signal**2) + 1e-9
    period = lags[np.argmax(autocorrelation > 0.8 * autocorrelation.max())] + 2
    if autocorrelation.max() < 0.75 or period < WORKING_RATE_HZ / SLOWEST_FLUTTER_HZ:
        return
    steepness = hann_smoother(8).smooth(slopes(signal) ** 2).sum(axis=0)
    beats = np.flatnonzero(steepness == maximum_filter1d(steepness, int(1.4 * period)))[1:-1]
    source.vf[start : start + signal.shape[1]] = 0
    if len(beats) > 3 and np.ptp(np.diff(beats)) < 0.2 * period:
        _set_beats(source, start + beats, "V")
        source.beats_known[start + beats[0] : start + beats[-1]] = True


def _plain_beats(signal):
    """Return the peaks of QRS-band energy: a simple detector, whose errors mark hard places."""
    band = hann_smoother(4).smooth(signal) - hann_smoother(10).smooth(signal)
    height = np.sqrt(hann_smoother(12).smooth(band**2).mean(axis=0).clip(0))
    tops = maximum_filter1d(height, CELL)[:: CELL // 2]
    level = np.repeat(median_filter(tops, 17, mode="reflect"), CELL // 2)[: len(height)]
    is_peak = (height == maximum_filter1d(height, 57)) & (height > 0.3 * level)
    return np.flatnonzero(is_peak & (height > 0.5 * maximum_filter1d(height, 47, origin=23)))


def _unmatched(these, those):
    if not len(those):
        return these
    after = np.searchsorted(those, these).clip(0, len(those) - 1)
    distance = np.minimum(abs(those[after] - these), abs(those[(after - 1).clip(0)] - these))
    return these[distance > 0.15 * WORKING_RATE_HZ]
