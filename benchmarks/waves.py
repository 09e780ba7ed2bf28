"""P waves against the cardiologists' marks, on the patients of
LUDB and the QT Database that the wave network never saw (`--training`: on those that it did).
"""

import argparse
import json

import numpy as np

from overread.analysis.evidence.atria.waves import find_waves
from overread.analysis.models.bundle import shipped_bundle
from overread.analysis.signal.wave_input import read_trace
from overread.core.matching import match_beats
from overread.core.ranges import inside, merge_ranges
from overread.core.recording import Recording
from training.waves.marks import marked_ranges_s, read_marked, split

P_WINDOW_MS = 75  # between a P wave's centre and the marked one's
EXCERPT_S = 30


def waves_of(recording):
    return find_waves(read_trace(recording, 0, recording.sample_count), shipped_bundle().waves)


def p_wave_counts(marked, recording, start_s):
    """Count true, marked and found P waves, where all are marked. LUDB's are lead II's."""
    found_s = waves_of(recording).p_centres_s + start_s
    truth_s = np.nanmean(marked.waves[1]["p"], axis=1)
    ranges_s = marked_ranges_s(marked).clip(start_s, start_s + recording.duration_s)
    ranges_ms = merge_ranges(np.rint(1000 * ranges_s).astype(int).tolist())
    truth_ms, found_ms = (np.rint(1000 * s).astype(np.int64) for s in (truth_s, found_s))
    truth_ms, found_ms = (ms[inside(ms, ranges_ms)] for ms in (truth_ms, found_ms))
    return len(match_beats(truth_ms, found_ms, P_WINDOW_MS).reference), len(truth_ms), len(found_ms)


def score(database, *, held_out):
    """Return the Se and +P of P waves, with all leads and with one."""
    counts = {"all_leads": [], "one_lead": []}
    for marked in map(read_marked, split(database, held_out=held_out)):
        whole, rate_hz = marked.recording, marked.recording.sampling_rate_hz
        start_s = max(marked.waves[1]["qrs"][0, 1] - 3, 0) if database == "qtdb" else 0
        start = round(start_s * rate_hz)
        signal_mv = whole.read_mv(
            start, min(start + round(EXCERPT_S * rate_hz), whole.sample_count)
        )
        recording = Recording.from_array(signal_mv, rate_hz, whole.leads)
        one_lead = recording.with_leads(["ii" if database == "ludb" else whole.leads[0]])
        counts["all_leads"].append(p_wave_counts(marked, recording, start_s))
        counts["one_lead"].append(p_wave_counts(marked, one_lead, start_s))

    result = {"patients": len(counts["one_lead"])}
    for leads, rows in counts.items():
        true, marks, found = np.sum(rows, axis=0).tolist()
        shares = {"se": round(100 * true / marks, 1), "ppv": round(100 * true / found, 1)}
        result[f"p_{leads}"] = {"marked": marks, **shares}
    return result


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--training", action="store_true")
    held_out = not parser.parse_args().training
    print(json.dumps({name: score(name, held_out=held_out) for name in ("ludb", "qtdb")}))
