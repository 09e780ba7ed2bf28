"""The whole scan against the 2015 Challenge's asystole, VT and VF alarms. None was trained on."""

import csv
import json
from collections import Counter

import overread
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from training.manifest import DATA_DIR

FOLDER = DATA_DIR / "cinc2015"
ALARMS = {"a": "asystole", "v": "vt", "f": "vf"}
EVENT_S = (50, 60)  # the event starts in here, and the alarm sounds at its end
# The Challenge asks for 4 s and 5 beats. A record can end as the alarm sounds, and any pause of
# 3 s is critical here.
SHORTEST_PAUSE_S, FEWEST_VT_BEATS = 3, 5


def confirms(alarm, episode):
    if alarm == "asystole":
        return episode.kind is EpisodeKind.PAUSE and episode.duration_s >= SHORTEST_PAUSE_S
    is_vt = episode.kind is EpisodeKind.VT and episode.beat_count >= FEWEST_VT_BEATS
    return episode.kind is EpisodeKind.VF or (alarm == "vt" and is_vt)


def is_found(name, alarm, lead_count):
    recording = overread.read(FOLDER / f"{name}.hea")
    findings = derive(Labels.of_scan(overread.scan(recording, leads=recording.leads[:lead_count])))
    start, stop = (seconds * recording.sampling_rate_hz for seconds in EVENT_S)
    return any(
        confirms(alarm, episode) and episode.start_sample < stop and episode.stop_sample > start
        for episode in findings.episodes()
    )


def measure(lead_count):
    right, totals = Counter(), Counter()
    for name, _, verdict in csv.reader((FOLDER / "ALARMS").read_text().splitlines()):
        if alarm := ALARMS.get(name[0]):
            is_true = verdict == "1"
            agrees = is_found(name, alarm, lead_count) == is_true
            outcome = "true_found" if is_true else "false_not_found"
            for key in (f"{alarm}_{outcome}", outcome):
                right[key] += agrees
                totals[key] += 1
            if not agrees:
                print(name, "missed" if is_true else "false", f"with {lead_count} leads")
    return {key: [right[key], totals[key]] for key in sorted(totals)}


def main():
    print(json.dumps({"two_leads": measure(2), "first_lead": measure(1)}))


if __name__ == "__main__":
    main()
