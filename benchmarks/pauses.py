"""Pauses of 2.1 to 60 s, spliced into real records from their own baseline and P waves."""

import json
from collections import Counter
from itertools import product

import numpy as np

from benchmarks.detecting import LEAD_CHOICES, Record, is_false_pause, pauses
from harness.artefacts import restful_beats, splice_pause
from overread.core.beats import MATCH_WINDOW_S
from overread.core.spans import POSSIBLE_ASYSTOLE
from training.records import record_names

PAUSES_S = (2.1, 2.5, 3.1, 5, 12, 60)
CRITICAL_S = 3
CONTEXT_S = 55
FEWEST_RESTFUL_BEATS = 40


def spliced(record, rng):
    """Yield each pause's length, and an excerpt that holds it: signal, beats, pause's range."""
    beats, context = record.reference.samples, round(CONTEXT_S * record.rate_hz)
    restful = restful_beats(beats, record.reference.symbols.view("S1").astype("U1"), record.rate_hz)
    room = (beats[restful - 1] > context) & (beats[restful] < record.signal_mv.shape[1] - context)
    if room.sum() < FEWEST_RESTFUL_BEATS:
        return
    for pause_s, p_waves in product(PAUSES_S, (False, True)):
        before = rng.choice(restful[room])
        signal_mv, moved = splice_pause(
            record.signal_mv, record.rate_hz, beats, restful, before, pause_s, p_waves=p_waves
        )
        start, stop = moved[before - 1] - context, moved[before] + context
        yield pause_s, signal_mv[:, start:stop], moved - start, moved[[before - 1, before]] - start


def judge(labels, beats, truth):
    """Return counts of reported and false pauses, and "whole", "in_part", "doubt" or "missed"."""
    rate_hz, found = labels.sampling_rate_hz, pauses(labels)
    counts = Counter(
        reported=len(found), false=sum(is_false_pause(pause, beats, rate_hz) for pause in found)
    )
    inner = truth + np.array([1, -1]) * MATCH_WINDOW_S * rate_hz
    within = [p for p in found if p.start_sample < inner[1] and p.stop_sample > inner[0]]
    doubts = [s for s in labels.spans if s.start_sample < inner[1] and s.stop_sample > inner[0]]
    if any(p.start_sample <= inner[0] and p.stop_sample >= inner[1] for p in within):
        return counts, "whole"
    if any(pause.duration_s >= CRITICAL_S for pause in within):
        return counts, "in_part"
    return counts, "doubt" if any(s.detail == POSSIBLE_ASYSTOLE for s in doubts) else "missed"


def main():
    tallies = {choice: Counter() for choice in LEAD_CHOICES}
    patients = set()
    for database in ("mitdb", "svdb", "nsrdb"):
        for name in record_names(database):
            record = Record(database, name)
            for pause_s, signal_mv, beats, truth in spliced(
                record, np.random.default_rng(int(name))
            ):
                patients.add(name)
                for choice, leads in LEAD_CHOICES.items():
                    counts, outcome = judge(record.detect(signal_mv[leads]), beats, truth)
                    length = "long" if pause_s >= CRITICAL_S else "short"
                    tallies[choice].update(counts + Counter({f"{length}_{outcome}": 1}))
                    if outcome != "whole":
                        print(database, name, choice, pause_s, outcome)
    tallies = {choice: dict(sorted(counts.items())) for choice, counts in tallies.items()}
    print(json.dumps({"patients": len(patients), **tallies}))


if __name__ == "__main__":
    main()
