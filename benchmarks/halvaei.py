"""Short SVT in 30-second cuts of the first lead of every SVDB record, clean and with real noise
added: the halvaei method, and its rhythm criteria without the SVM.
"""

import json
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import resample

from benchmarks.tables import print_table
from overread.analysis.pipeline import detect
from overread.analysis.published import halvaei
from overread.analysis.published.own_stages import readable_intervals_s
from overread.core.confusion import Confusion
from overread.core.recording import Recording
from overread.evaluation.labelling import CLASS_SYMBOLS, Labelling
from overread.formats import read
from training.halvaei import RATE_HZ as NOISE_RATE_HZ
from training.halvaei import real_noise_mv
from training.manifest import DATA_DIR

NOISE_LEVELS_MV = {"clean": 0, "noisy": 0.3}
ROWS = {
    "rhythm_alone_clean": "Rhythm criteria alone, clean",
    "halvaei_clean": "`halvaei`, clean",
    "rhythm_alone_noisy": "Rhythm criteria alone, noise added",
    "halvaei_noisy": "`halvaei`, noise added",
}
COLUMNS = {"_mostly_sinus": "Mostly sinus strips", "": "All strips"}


def cuts(header):
    """Yield each strip, its rate, and whether it has a short SVT, and mostly S beats."""
    recording = read(header)
    rate_hz = recording.sampling_rate_hz
    reference = Labelling.read(header.with_suffix(".atr"), rate_hz, recording.sample_count)
    is_s = reference.has_symbol(CLASS_SYMBOLS["S"])
    in_a_row = sliding_window_view(is_s, halvaei.ENSEMBLE_BEATS).all(axis=1)
    firsts, lasts = sliding_window_view(reference.samples, halvaei.ENSEMBLE_BEATS)[:, [0, -1]].T
    is_burst = in_a_row & (lasts - firsts <= halvaei.WITHIN_S * rate_hz)
    signal_mv = recording.read_mv(0, recording.sample_count)[0]
    length = round(halvaei.STRIP_S * rate_hz)
    for start in range(0, len(signal_mv) - length + 1, length):
        has_burst = (is_burst & (firsts >= start) & (lasts < start + length)).any()
        in_strip = (reference.samples >= start) & (reference.samples < start + length)
        is_mostly_s = 2 * is_s[in_strip].sum() > in_strip.sum()
        yield signal_mv[start : start + length], rate_hz, bool(has_burst), bool(is_mostly_s)


def verdicts(strip):
    """Return whether the rhythm test alone, and the whole method, find SVT in the strip."""
    found, rate_hz = detect(strip), strip.sampling_rate_hz
    rr_s = readable_intervals_s(found.beat_samples, found.spans, rate_hz)
    fast = halvaei.fast_sequences(found.beat_samples / rate_hz, rr_s)
    similar = halvaei.similar_sequences(strip, found.beat_samples, fast)
    return {"rhythm_alone": len(fast) > 0, "halvaei": len(similar) > 0}


def record_outcomes(header):
    """Return (truth, verdict) for each strip, by detector and condition."""
    rng, outcomes = np.random.default_rng(list(header.stem.encode())), defaultdict(list)
    for signal_mv, rate_hz, has_burst, is_mostly_s in cuts(header):
        noise_mv = real_noise_mv(rng, halvaei.STRIP_S * NOISE_RATE_HZ, 1, for_testing=True)
        noise_mv = resample(noise_mv, len(signal_mv))
        for condition, level_mv in NOISE_LEVELS_MV.items():
            strip = Recording.from_array(signal_mv + level_mv * noise_mv, rate_hz)
            for detector, is_called in verdicts(strip).items():
                outcomes[f"{detector}_{condition}"].append((has_burst, is_called))
                if not is_mostly_s:
                    outcomes[f"{detector}_{condition}_mostly_sinus"].append((has_burst, is_called))
    return outcomes


def pooled(records):
    """Return Se, Sp and PPV over the strips of all records."""
    results = {"records": len(records)}
    for name in sorted({name for outcomes in records for name in outcomes}):
        pairs = [pair for outcomes in records for pair in outcomes[name]]
        tally = Confusion.from_indices(("none", "svt"), *np.array(pairs).T).tally("svt")
        shares = (tally.sensitivity, tally.specificity, tally.positive_predictivity)
        results[name] = {"strips": len(pairs), "with_svt": sum(truth for truth, _ in pairs)} | {
            key: None if share is None else round(100 * share, 1)
            for key, share in zip(("se", "sp", "ppv"), shares, strict=True)
        }
    return results


def print_results(results):
    titles = [
        "{}: {with_svt} of {strips:,} have it".format(title, **results[f"halvaei_clean{suffix}"])
        for suffix, title in COLUMNS.items()
    ]
    rows = [
        (title, *([results[row + end][key] for key in ("se", "sp", "ppv")] for end in COLUMNS))
        for row, title in ROWS.items()
    ]
    print_table(("Se / Sp / PPV, %", *titles), rows)
    print(json.dumps(results))


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        headers = sorted((DATA_DIR / "svdb").glob("*.hea"))
        print_results(pooled(list(pool.map(record_outcomes, headers))))
