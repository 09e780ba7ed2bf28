"""AF by duration, and its edges: in Holters, in strips cut across them, and at a conversion pause.

The edges are the references', in the few patients who have them. Each patient meets the beat
network that left them out. The pauses are spliced in, from the patient's own baseline.
"""

import json
from collections import Counter

import numpy as np

from benchmarks.cross_validation import LEADS, compared
from benchmarks.detecting import percent
from benchmarks.tables import print_table
from overread.analysis import pipeline
from overread.core.recording import Recording
from overread.core.spans import SpanKind, merged_ranges
from overread.evaluation.agreement import Agreement
from overread.review.findings.derivation import derive
from overread.review.labels import Labels
from training.bundles import unseen_bundle
from training.manifest import Source, sources
from training.waves.cuts import STRIP_S, Holter

ATRIAL = {SpanKind.AF, SpanKind.FLUTTER}
DATABASES = ("mitdb", "afpdb", "cpsc2021", "vfdb")
SHORTEST_S = 5
AF_IN_STRIP_S = (12, 18, 24)
PAUSE_S = 3.5
SIDE_S = 60  # of AF before a pause, and of sinus rhythm after it


def scan(signal_mv, holter):
    recording = Recording.from_array(signal_mv, holter.rate_hz)
    return pipeline.scan(recording, models=unseen_bundle(holter.source))


def holters():
    """Yield each record that has both AF and sinus rhythm, and its AF."""
    for source in (Source("mitdb", "201"), *sources("afpdb"), *sources("cpsc2021")):
        if source.path.with_suffix(".atr").exists():
            holter = Holter(source)
            af = holter.reference.ranges(SpanKind.AF)
            if len(af := af[np.diff(af)[:, 0] >= SHORTEST_S * holter.rate_hz]):
                yield holter, af


def edge_errors(holter, af, result):
    """Yield "missed", or "onset" or "end" with its error in beats."""
    ours, beats = merged_ranges(result.spans, ATRIAL), result.beats.samples
    for start, stop in af.tolist():
        shared = ours[(ours[:, 0] < stop) & (ours[:, 1] > start)]
        if not len(shared):
            yield "missed", 0
            continue
        for edge, truth, own in (("onset", start, shared[0, 0]), ("end", stop, shared[-1, 1])):
            if beats[1] < truth < beats[-2]:
                yield edge, abs(int(np.diff(np.searchsorted(beats, (truth, own)))[0]))


def strips(holter, af):
    """Yield one-lead strips that hold an edge, with 10 s of AF or more on one side of it."""
    length = holter.length
    for (start, stop), seconds in ((row, s) for row in af.tolist() for s in AF_IN_STRIP_S):
        inside = round(seconds * holter.rate_hz)
        for first in (start + inside - length, stop - inside):
            if stop - start > inside and 0 <= first <= holter.signal_mv.shape[1] - length:
                yield holter.signal_mv[:1, first : first + length]


def conversions(holter, af, beats):
    """Yield AF, a pause and sinus rhythm, joined from different places in one record."""
    rate_hz, signal_mv = holter.rate_hz, holter.signal_mv
    side, lead_in, tail = (round(s * rate_hz) for s in (SIDE_S, 0.35, 0.45))
    start, stop = af[np.diff(af)[:, 0].argmax()]
    rr_s = np.diff(beats, append=beats[-1]) / rate_hz
    lasts = beats[(beats > start + 35 * rate_hz) & (beats < stop) & (rr_s > 0.6)]
    sinus = (r for r in holter.reference.rhythms if r.rhythm == "(N")
    _, first, last = max(sinus, key=lambda r: r[2] - r[1], default=("", 0, 0))
    firsts = beats[(beats > first + lead_in) & (beats < last - side) & (np.roll(rr_s, 1) > 0.6)]
    rng = np.random.default_rng(0)
    for _ in range(4 * bool(len(lasts) and len(firsts))):
        end, resume = rng.choice(lasts) + tail, rng.choice(firsts) - lead_in
        before_mv, after_mv = signal_mv[:, max(end - side, start) : end], signal_mv[:, resume:]
        quiet = round(PAUSE_S * rate_hz) - tail - lead_in
        pause_mv = np.linspace(before_mv[:, -1], after_mv[:, 0], quiet, axis=1)
        pause_mv += rng.normal(0, 0.005, pause_mv.shape)
        yield np.hstack([before_mv, pause_mv, after_mv[:, :side]])


def by_duration(database):
    """Return Se and +P of the time in AF, for each choice of leads."""
    result, patients = {}, {}
    for leads, one_lead in LEADS.items():
        total = Agreement()
        for source, _, comparison in compared(database, one_lead):
            total += (seconds := comparison.score.figures["af_seconds"])
            patients[source.patient] = patients.get(source.patient, False) or seconds.reference > 0
        result[leads] = percent(total, 1)
    counts = {"patients": len(patients), "with_af": sum(patients.values())}
    return counts | {"minutes": round(total.reference / 60)} | result


def at_edges():
    """Return errors in beats at AF's edges, and outcomes for its strips and conversion pauses."""
    errors, in_strips, pauses = {"onset": [], "end": [], "missed": []}, Counter(), Counter()
    patients, stretches = set(), 0
    for holter, af in holters():
        stretches += len(af)
        patients.add(holter.source.patient)
        result = scan(holter.signal_mv, holter)
        for edge, beats in edge_errors(holter, af, result):
            errors[edge].append(beats)
        for signal_mv in strips(holter, af):
            found = scan(signal_mv, holter)
            kinds = {episode.kind for episode in derive(Labels.of_scan(found)).episodes()}
            seconds = np.diff(merged_ranges(found.spans, ATRIAL)).sum() / holter.rate_hz
            verdict = "throughout" if seconds > STRIP_S - 1 else "with_its_edge"
            in_strips[verdict if kinds & {"af", "flutter"} else "missed"] += 1
        for signal_mv in conversions(holter, af, result.beats.samples):
            episodes = derive(Labels.of_scan(scan(signal_mv, holter))).episodes()
            longest = max(
                (e for e in episodes if e.kind == "pause"), key=lambda e: e.duration_s, default=None
            )
            pauses[longest.detail or "not_after_af" if longest else "missed"] += 1
    edges = {
        edge: {
            "count": len(beats),
            "median_beats": np.median(beats),
            "within_two": sum(b <= 2 for b in beats),
        }
        for edge in ("onset", "end")
        for beats in [errors[edge]]
    }
    missed = len(errors["missed"])
    counts = {"patients": len(patients), "found": stretches - missed, "missed": missed}
    return counts | edges | {"strips": in_strips, "pauses": pauses}


def main():
    durations, edges = {database: by_duration(database) for database in DATABASES}, at_edges()
    print_table(
        ("By duration", "Patients", "With AF", "Minutes of AF", "Two leads", "First lead"),
        ((f"`{database}`", *row.values()) for database, row in durations.items()),
    )
    strips, pauses = edges["strips"], edges["pauses"]
    rows = [
        (f"{edge.title()}s within two beats (median error {of['median_beats']:g})", *counts)
        for edge in ("onset", "end")
        for of in [edges[edge]]
        for counts in [(of["within_two"], of["count"])]
    ]
    rows += [
        ("Stretches of 5 s or more, found", edges["found"], edges["found"] + edges["missed"]),
        ("Strips across an edge, AF found", strips.total() - strips["missed"], strips.total()),
        ("Spliced conversion pauses, so named", pauses["conversion"], pauses.total()),
    ]
    print_table((f"Edges, in {edges['patients']} patients", "Count", "Of"), rows)
    print(json.dumps({"by_duration": durations, "edges": edges}))


if __name__ == "__main__":
    main()
