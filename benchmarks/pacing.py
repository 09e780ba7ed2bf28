"""Paced beats, paced ECGs and pacemaker failures, on the patients that no limit was tuned on.

    scripts/bench pacing [--tuning]

Patients are halved by a hash. No device is recorded, so the scan has only the signal.
"""

import argparse
import json
import zlib
from collections import Counter

import numpy as np
import wfdb

from benchmarks.tables import print_table
from overread import formats
from overread.analysis import pipeline
from overread.core.beats import Label
from overread.core.matching import match_beats, match_window_samples
from overread.core.ranges import inside
from overread.core.recording import Recording
from overread.core.scan import PACING_SPIKES
from overread.review.findings.derivation import derive
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.labels import Labels
from overread.simulate import Paced, PacemakerFailure, Sinus, simulate
from training.halvaei import RATE_HZ as NOISE_HZ
from training.halvaei import real_noise_mv
from training.manifest import sources
from training.records import strip_labels

RESTING = ("ptbxl", "resting", "ludb")
SIMULATED_EACH = 20
# Model-labelled from plots: the unpaced stretches, in seconds, of the scoring half's paced ECGs.
UNPACED_S = {
    "45": [(1.6, 2.2)],
    "05540_hr": [(3.2, 4.8), (6, 7), (8, 10)],
    "13247_hr": [(0, 8.4)],
    "18903_hr": [(4, 7)],
    "00382_hr": [(0.7, 7.2), (8, 8.8)],
}
UNCLEAR = {"01717_lr"}  # no spike shows at 100 Hz, so its beats are not scored


def is_tuning(source):
    """Return whether the record is in the half of the patients that is used for tuning."""
    if (source.database, source.name) in (("mitdb", "102"), ("mitdb", "104")):
        return source.name == "102"
    row = strip_labels(source.database)[source.name] if source.database in RESTING else {}
    return zlib.crc32((row.get("patient") or source.name).encode()) % 2 == 0


def is_paced_ecg(source):
    row = strip_labels(source.database)[source.name]
    return bool(row.get("Cardiac pacing")) or row.get("rhythm") == "paced"


def read(source):
    return formats.read(source.path.with_suffix(".hea"))


def scanned(recording):
    return pipeline.scan(recording, scope="ventricles")  # P waves have no say in pacing


def paced_samples(scan):
    return scan.beats.samples[scan.beats.labels == Label.PACED]


def suspected(scan):
    return {episode.kind for episode in derive(Labels.of_scan(scan)).episodes(*FAILURE_KINDS)}


def percent(part, whole):
    return round(100 * part / whole, 1) if whole else None


def beat_figures(tally):
    return [percent(tally["both"], tally["reference"]), percent(tally["both"], tally["called"])]


def holters(is_chosen):
    """Return the tally of paced beats, fusion included, against MIT-BIH's labels."""
    tally = Counter()
    for source in filter(is_chosen, sources("mitdb")):
        scan, marks = scanned(read(source)), wfdb.rdann(str(source.path), "atr")
        reference, called = marks.sample[np.isin(marks.symbol, ["/", "f"])], paced_samples(scan)
        pairs = match_beats(reference, called, match_window_samples(scan.sampling_rate_hz))
        tally.update(reference=len(reference), called=len(called), both=len(pairs.test))
        tally.update(patients=1, paced=len(reference) > 0, suspected=len(suspected(scan)) > 0)
    return tally


def resting_ecgs(is_chosen):
    """Return the tallies of ECGs and of beats, and each paced ECG with its scan."""
    ecgs, beats, paced = Counter(), Counter(), []
    for source in (s for database in RESTING for s in sources(database) if is_chosen(s)):
        recording = read(source)
        scan = scanned(recording)
        called = paced_samples(scan)
        beats["called"] += len(called)
        if not is_paced_ecg(source):
            ecgs.update(unpaced=1, clean=not len(called), unpaced_suspected=bool(suspected(scan)))
            continue
        ecgs.update(paced=1, found=len(called) > 0, paced_suspected=bool(suspected(scan)))
        if source.name in UNCLEAR:
            beats["called"] -= len(called)
            continue
        unpaced = np.array(UNPACED_S.get(source.name, [])) * scan.sampling_rate_hz
        reference = scan.beats.samples[~inside(scan.beats.samples, unpaced)]
        beats.update(reference=len(reference), both=np.isin(called, reference).sum().item())
        paced.append((recording, scan))
    return ecgs, beats, paced


def with_a_cycle_erased(recording, scan, *, keeps_spike):
    """Return a real paced ECG without its middle QRS-T, or None if it is not steadily paced."""
    spikes = scan.events.get(PACING_SPIKES)
    if not spikes or (scan.beats.labels != Label.PACED).any() or spikes.columns["is_atrial"].any():
        return None
    rate_hz, middle = recording.sampling_rate_hz, len(spikes.samples) // 2
    start = spikes.samples[middle] + round((0.016 if keeps_spike else -0.05) * rate_hz)
    stop = spikes.samples[middle + 1] - round(0.05 * rate_hz)
    signal_mv = recording.read_mv(0, recording.sample_count)
    signal_mv[:, start:stop] = np.linspace(*signal_mv[:, [start, stop]].T, stop - start).T
    signal_mv[:, start:stop] += np.random.default_rng(0).normal(0, 0.003, stop - start)
    return Recording.from_array(signal_mv, rate_hz, recording.leads)


def constructed_failures(paced):
    """Return, by set and failure, how many there were, were found, and had another suspected."""
    cases, rng = [], np.random.default_rng(0)
    for verb in ("capture", "pace"):
        erased = (with_a_cycle_erased(*ecg, keeps_spike=verb == "capture") for ecg in paced)
        cases += [("Real resting ECG, one cycle erased", verb, ecg) for ecg in erased if ecg]
    for seed in range(SIMULATED_EACH):
        for verb in ("capture", "sense", "pace", "none"):
            bpm = rng.uniform(55, 80)
            failure = [PacemakerFailure(verb, bpm=bpm)] if verb != "none" else []
            script = [Sinus(10, bpm=85), Paced(15, bpm=bpm), *failure, Paced(15, bpm=bpm)]
            made = simulate(script, leads=("II", "V1"), sampling_rate_hz=NOISE_HZ, seed=seed)
            signal_mv = made.recording.read_mv(0, made.recording.sample_count)
            for lead_mv in signal_mv:
                lead_mv += real_noise_mv(rng, len(lead_mv), 0.03, for_testing=True)
            cases.append(("Simulated, real noise", verb, Recording.from_array(signal_mv, NOISE_HZ)))
    tallies = {}
    for name, verb, recording in cases:
        found = {kind.removeprefix("failure_to_") for kind in suspected(scanned(recording))}
        tally = tallies.setdefault((name, verb), Counter())
        tally.update(cases=1, found=verb in found, other=len(found - {verb}) > 0)
    return tallies


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tuning", action="store_true", help="the other half; no beat labels")
    wants_tuning = parser.parse_args().tuning

    def is_chosen(source):
        return is_tuning(source) == wants_tuning

    holter = holters(is_chosen)
    ecgs, beats, paced = resting_ecgs(is_chosen)
    failures = constructed_failures(paced)
    results = {
        "holter_beats": beat_figures(holter),
        "resting_beats": None if wants_tuning else beat_figures(beats),
        "paced_ecgs_found": [ecgs["found"], ecgs["paced"]],
        "unpaced_ecgs_clean": percent(ecgs["clean"], ecgs["unpaced"]),
    }
    real_suspected = ecgs["paced_suspected"] + ecgs["unpaced_suspected"] + holter["suspected"]
    print_table(
        ["Measure", "Records", "Result"],
        [
            [
                f"Paced beats, MIT-BIH ({holter['paced']} paced)",
                holter["patients"],
                results["holter_beats"],
            ],
            [
                f"Paced beats, resting ECGs ({ecgs['paced']} paced)",
                ecgs["paced"] + ecgs["unpaced"],
                results["resting_beats"],
            ],
            ["Paced resting ECGs with a paced beat found", ecgs["paced"], ecgs["found"]],
            ["Unpaced resting ECGs with none, %", ecgs["unpaced"], results["unpaced_ecgs_clean"]],
            [
                "Of all these, with a suspected failure",
                holter["patients"] + ecgs["paced"] + ecgs["unpaced"],
                real_suspected,
            ],
        ],
    )
    print_table(
        ["Constructed signal", "Failure to", "Cases", "Found", "Another suspected"],
        [
            [name, verb, tally["cases"], None if verb == "none" else tally["found"], tally["other"]]
            for (name, verb), tally in failures.items()
        ],
    )
    print(json.dumps(results))


if __name__ == "__main__":
    main()
