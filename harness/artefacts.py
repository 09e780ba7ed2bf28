"""Real recordings with known trouble put in, for the tests and the benchmarks."""

from functools import cache

import numpy as np

from training.manifest import Source
from training.records import NOISE_TRAINING_SHARE, read_recording

# Against a normal beat's mark.
T_END_S, P_ONSET_S, QRS_ONSET_S = 0.5, -0.27, -0.075
SHORTEST_RR_S = 0.85


def restful_beats(beats, symbols, rate_hz):
    """Return the indices of normal beats that follow a normal one late enough to show baseline."""
    normal = np.asarray(symbols) == "N"
    rr_s = np.diff(beats) / rate_hz
    return 1 + np.flatnonzero(normal[1:] & normal[:-1] & (rr_s > SHORTEST_RR_S) & (rr_s < 1.5))


def splice_pause(signal_mv, rate_hz, beats, restful, before, pause_s, *, p_waves):
    """Stretch the interval before beat `before` to `pause_s`, with the record's own baseline.

    Returns the new signal and beats.
    """

    def piece(beat, stop_s):
        start, stop = beats[beat - 1] + T_END_S * rate_hz, beats[beat] + stop_s * rate_hz
        part = signal_mv[:, round(start) : round(stop)]
        return part - np.linspace(part[:, :2].mean(1), part[:, -2:].mean(1), part.shape[1]).T

    added = round(pause_s * rate_hz) - (beats[before] - beats[before - 1])
    nearby = restful[np.argsort(abs(restful - before), kind="stable")[:40]]
    pieces, length, since_p = [], 0, rate_hz
    while length < added:
        with_p = p_waves and since_p > 0.55 * rate_hz
        pieces.append(
            piece(nearby[len(pieces) % len(nearby)], QRS_ONSET_S if with_p else P_ONSET_S)
        )
        length += pieces[-1].shape[1]
        since_p = 0 if with_p else since_p + pieces[-1].shape[1]
    filling = np.concatenate(pieces, axis=1)[:, :added]
    filling *= np.minimum(np.arange(added)[::-1] / (0.1 * rate_hz), 1)
    cut = beats[before - 1] + round(T_END_S * rate_hz)
    parts = (signal_mv[:, :cut], filling + signal_mv[:, cut, None], signal_mv[:, cut:])
    return np.concatenate(parts, axis=1), beats + added * (beats > cut)


@cache
def unseen_noise(kind, rate_hz):
    """Return the ten minutes of a noise record that training leaves out, with an RMS of 1."""
    recording = read_recording(Source("nstdb", kind))
    count = recording.sample_count
    noise = recording.read_mv(int(count * NOISE_TRAINING_SHARE), count)
    second = round(recording.sampling_rate_hz)
    rms = np.sort(noise[:, : 600 * second].reshape(2, 600, second).std(axis=2))[:, 30:-30].mean(1)
    times = np.arange(round(600 * rate_hz)) * recording.sampling_rate_hz / rate_hz
    return (
        np.array([np.interp(times, np.arange(len(n)), n - n.mean()) for n in noise]) / rms[:, None]
    )


def add_noise(signal_mv, rate_hz, beats, kind, snr_db):
    """Return the signal with noise throughout, scaled as PhysioNet's `nst` scales it."""
    reach = round(0.05 * rate_hz)
    whole = beats[(beats > reach) & (beats < signal_mv.shape[1] - reach)]
    heights_mv = np.median(np.ptp(signal_mv[:, whole[:, None] + np.arange(-reach, reach)], 2), 1)
    rms_mv = heights_mv / np.sqrt(8) / 10 ** (snr_db / 20)
    noise = unseen_noise(kind, rate_hz)[: len(signal_mv), : signal_mv.shape[1]]
    return signal_mv + rms_mv[:, None] * noise
