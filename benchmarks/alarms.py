"""The whole scan against the 2015 Challenge's asystole, VT and VF alarms. None was trained on."""

import csv
import json
from collections import Counter

import overread
from benchmarks.tables import print_table
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from training.manifest import DATA_DIR

FOLDER = DATA_DIR / "cinc2015"
ALARMS = {"a": "asystole", "v": "vt", "f": "vf"}
OUTCOMES = ("true_found", "false_not_found")
EVENT_S = (50, 60)  # the event starts in here, and the alarm sounds at its end
# The Challenge asks for 4 s and 5 beats. A record can end as the alarm sounds, and any pause of
# 3 s is critical here.
SHORTEST_PAUSE_S, FEWEST_VT_BEATS = 3, 5


def confirms(alarm, episode):
    """Return whether the episode is of the kind and length that the alarm claims."""
    if alarm == "asystole":
        return episode.kind is EpisodeKind.PAUSE and episode.duration_s >= SHORTEST_PAUSE_S
    # VT that is a span has no counted beats, and lasts 3 s or more.
    is_vt = episode.kind is EpisodeKind.VT and not 0 < episode.beat_count < FEWEST_VT_BEATS
    return episode.kind is EpisodeKind.VF or (alarm == "vt" and is_vt)


def is_found(name, alarm, lead_count):
    """Return whether a scan confirms the alarm within `EVENT_S`."""
    recording = overread.read(FOLDER / f"{name}.hea")
    findings = derive(Labels.of_scan(overread.scan(recording, leads=recording.leads[:lead_count])))
    start, stop = (seconds * recording.sampling_rate_hz for seconds in EVENT_S)
    return any(
        confirms(alarm, episode) and episode.start_sample < stop and episode.stop_sample > start
        for episode in findings.episodes()
    )


def measure(lead_count):
    """Return [right, total] for true and false alarms, by kind, and print each error."""
    right, totals = Counter(), Counter()
    for name, _, verdict in csv.reader((FOLDER / "ALARMS").read_text().splitlines()):
        if alarm := ALARMS.get(name[0]):
            is_true = verdict == "1"
            agrees = is_found(name, alarm, lead_count) == is_true
            outcome = OUTCOMES[not is_true]
            for key in (f"{alarm}_{outcome}", outcome):
                right[key] += agrees
                totals[key] += 1
            if not agrees:
                print(name, "missed" if is_true else "false", f"with {lead_count} leads")
    return {key: [right[key], totals[key]] for key in sorted(totals)}


def share(right, total):
    return f"{right} of {total} ({right / total:.0%})"


def main():
    two, one = measure(2), measure(1)
    rows = {"Asystole": "asystole_", "VF": "vf_", "VT": "vt_", "All": ""}
    print_table(
        ("Alarm", "True ones found", "With one lead", "False ones not found", "With one lead"),
        (
            (
                name,
                *(
                    share(*counts[prefix + outcome])
                    for outcome in OUTCOMES
                    for counts in (two, one)
                ),
            )
            for name, prefix in rows.items()
        ),
    )
    print(json.dumps({"two_leads": two, "first_lead": one}))


if __name__ == "__main__":
    main()
