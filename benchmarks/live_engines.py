"""Both live engines against the reference, and their totals against the final scan's.

    scripts/bench live_engines [beats] [alarms] [compression] [--minutes M] [--records svdb/800 ...]

Each record is streamed a second at a time, as for one of a hundred patients.
"""

import argparse
import csv
import json
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from threadpoolctl import threadpool_limits

import overread
from benchmarks.detecting import percent
from benchmarks.tables import print_table
from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.evaluation.agreement import Agreement
from overread.evaluation.labelling import CLASS_SYMBOLS, Labelling
from overread.evaluation.record import compare
from overread.monitor import compression
from overread.monitor.conditions import CONDITION_NAMES, Condition, Occurrence
from overread.monitor.engines import Engine
from overread.monitor.rhythms import Limits, find_conditions
from overread.monitor.spans import joined
from overread.monitor.stream_analyser import StreamAnalyser
from overread.monitor.totals import compare_totals
from overread.review.clock import Clock
from overread.review.details import StudyDetails
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds
from overread.services.live.monitor import INTERVALS_S
from training.manifest import CHECK_SET, DATA_DIR

OF_BEATS = (
    *(Condition.ASYSTOLIC_PAUSE, Condition.SUDDEN_BRADYCARDIA, Condition.SUDDEN_TACHYCARDIA),
    *(Condition.COUPLET, Condition.VT, Condition.BIGEMINY, Condition.TRIGEMINY),
)
ALARMS = {"a": "asystole", "v": "vt", "f": "vf"}
ANSWERS = {
    "asystole": {Condition.ASYSTOLE},
    "vt": {Condition.VT, Condition.VF},
    "vf": {Condition.VF},
}
EVENT_S = (48, 62)  # the Challenge's event starts in the ten seconds before 60
STRIP_S, QRS_REACH_S = 10, 0.08


@dataclass
class Streamed:
    labels: Labels
    raised: list[tuple[Occurrence, int]]  # each with the samples that had come by then
    latest: list[Occurrence]  # each as it was last seen
    analyses: int


def adult_limits(rate_hz):
    return Limits(thresholds=Thresholds(), known_af=False, clock=Clock.of(StudyDetails(), rate_hz))


def stream(recording: Recording, engine="overread", interval_s=INTERVALS_S[1]):
    """Return what the monitor would find, given the recording a second at a time."""
    rate_hz, whole = recording.sampling_rate_hz, recording.sample_count
    recording = Recording.from_array(recording.read_mv(0, whole), rate_hz, recording.leads)
    analyser, analyses, raised = StreamAnalyser(engine, rate_hz, adult_limits(rate_hz)), [], []
    for come in [*range(round(rate_hz), whole, round(rate_hz)), whole]:
        so_far = replace(recording, sample_count=come)
        analyser.feed(so_far)
        if come == whole or analyser.is_due(come, interval_s):
            analyses.append(analyser.analyse(so_far, is_last=come == whole))
            raised += [(each, come) for each in analyses[-1].begun]
    labels = Labels(
        sampling_rate_hz=rate_hz,
        sample_count=whole,
        beats=Beats.join([analysis.beats for analysis in analyses]),
        spans=tuple(joined([span for analysis in analyses for span in analysis.spans])),
    )
    latest = {
        each.key: each for analysis in analyses for each in (*analysis.begun, *analysis.continued)
    }
    return Streamed(labels, raised, list(latest.values()), len(analyses))


def excerpt(name, minutes):
    """Return the record's first minutes, and their reference labels."""
    whole = overread.read(DATA_DIR / f"{name}.hea")
    rate_hz = whole.sampling_rate_hz
    recording = replace(whole, sample_count=min(whole.sample_count, round(60 * minutes * rate_hz)))
    truth = Labelling.read(DATA_DIR / f"{name}.atr", rate_hz, whole.sample_count)
    kept = truth.samples < recording.sample_count
    return recording, Labelling(samples=truth.samples[kept], symbols=truth.symbols[kept])


def reference_conditions(truth, recording):
    classes = {symbol: name for name, symbols in CLASS_SYMBOLS.items() for symbol in symbols}
    beats = Beats.create(truth.samples, "".join(classes[chr(code)] for code in truth.symbols))
    rate_hz = recording.sampling_rate_hz
    labels = Labels(sampling_rate_hz=rate_hz, sample_count=recording.sample_count, beats=beats)
    return find_conditions(labels, 0, adult_limits(rate_hz))


def agreement(expected, raised, slack):
    """Return the agreement of two lists of occurrences, where any overlap is a match."""

    def matched(these, those):
        return sum(
            any(
                a.start_sample - slack < b.stop_sample and b.start_sample < a.stop_sample + slack
                for b in those
            )
            for a in these
        )

    return Agreement(
        reference=len(expected),
        found=matched(expected, raised),
        reported=len(raised),
        true=matched(raised, expected),
    )


def measure_beats(options):
    scores, totals = defaultdict(lambda: defaultdict(Agreement)), defaultdict(Counter)
    for name in options.records:
        recording, truth = excerpt(name, options.minutes)
        rate_hz, final = recording.sampling_rate_hz, Labels.of_scan(overread.scan(recording))
        expected, results = reference_conditions(truth, recording), {"final scan": final}
        for engine in get_args(Engine):
            streamed = stream(recording, engine)
            results[engine] = streamed.labels
            for condition in OF_BEATS:
                sides = expected, streamed.latest
                own = ([each for each in side if each.condition is condition] for side in sides)
                scores[engine][condition] += agreement(*own, 0.15 * rate_hz)
            for total in compare_totals(streamed.labels, final):
                totals[total.name][engine] += total.live
                totals[total.name]["final"] += total.final / len(get_args(Engine))
                totals[total.name][f"{engine}, differences"] += abs(total.live - total.final)
        for method, labels in results.items():
            figures = compare(
                truth,
                Labelling.from_beats(labels.beats, labels.spans),
                sampling_rate_hz=rate_hz,
                sample_count=recording.sample_count,
                whole_record=True,
            ).score.figures
            for figure in ("qrs", "v", "s"):
                scores[method][figure] += figures[figure]
        print(name, f"{streamed.analyses} analyses", flush=True)
    result = {
        method: {name: [*percent(each), each.reference] for name, each in figures.items()}
        for method, figures in scores.items()
    }
    rounded = {name: {k: round(v, 1) for k, v in each.items()} for name, each in totals.items()}
    print_beats(result, rounded)
    return {"patients": len(options.records), **result, "totals": rounded}


def print_beats(scores, totals):
    engines = get_args(Engine)
    names = {"qrs": "Beats", "v": "V beats", "s": "S beats"}
    names |= {condition: CONDITION_NAMES[condition] for condition in OF_BEATS}
    columns = [scores[method] for method in (*engines, "final scan")]
    print_table(
        ["Se / +P", "In the reference", *(f"`{engine}`" for engine in engines), "Final scan"],
        [
            [
                name,
                columns[0][key][2],
                *(each[key][:2] if key in each else None for each in columns),
            ]
            for key, name in names.items()
        ],
    )
    print_table(
        ["Totals", *(f"Live, `{engine}`" for engine in engines), "Final scan"],
        [
            [
                name,
                *(f"{each[e]:,g} ({each[f'{e}, differences']:g})" for e in engines),
                f"{each['final']:,g}",
            ]
            for name in ("Beats", "V beats", "V runs", "S beats", "S runs")
            for each in [totals[name]]
        ],
    )


def measure_alarms(options):
    """Return how many of the 2015 Challenge's true alarms, and every sixth false one, alert."""
    rows = csv.reader((DATA_DIR / "cinc2015" / "ALARMS").read_text().splitlines())
    rows = [(name, verdict == "1") for name, _, verdict in rows if name[0] in ALARMS]
    chosen = [row for row in rows if row[1]] + [row for row in rows if not row[1]][::6]
    counts = defaultdict(Counter)
    for name, is_true in chosen:
        recording, alarm = overread.read(DATA_DIR / "cinc2015" / f"{name}.hea"), ALARMS[name[0]]
        start, stop = (round(seconds * recording.sampling_rate_hz) for seconds in EVENT_S)
        recording = replace(recording, sample_count=min(recording.sample_count, stop))
        streamed = stream(recording, options.engine)
        near = [seen for seen in streamed.latest if seen.stop_sample > start]
        found = {each.condition for each in near}
        tally = counts[f"{'true' if is_true else 'false'} {alarm}"]
        tally["records"] += 1
        tally["alerted"] += bool(found & ANSWERS[alarm])
        tally["or as doubt"] += bool(found & {*ANSWERS[alarm], Condition.DOUBT})
        if is_true and not found & ANSWERS[alarm]:
            print(name, "missed;", *sorted(found), flush=True)

    def share(kind, column="alerted"):
        return f"{counts[kind][column]} of {counts[kind]['records']}"

    print_table(
        ["Bedside alarm", "True ones that alert", "False ones that alert", "With `doubt` too"],
        [
            [
                name,
                share(f"true {alarm}"),
                share(f"false {alarm}"),
                share(f"false {alarm}", "or as doubt"),
            ]
            for alarm, name in (("asystole", "Asystole"), ("vt", "VT"), ("vf", "VF"))
        ],
    )
    return {"engine": options.engine, **dict(sorted(counts.items()))}


def measure_compression(options):
    """Return the errors of compressed strips, and of keeping every sixth sample instead."""
    errors = defaultdict(lambda: defaultdict(list))
    for name in options.records:
        recording, truth = excerpt(name, options.minutes)
        rate_hz = recording.sampling_rate_hz
        length, reach = round(STRIP_S * rate_hz), round(QRS_REACH_S * rate_hz)
        for start in range(0, recording.sample_count - length, length):
            strip_mv = recording.read_mv(start, start + length)[0].astype(np.float64)
            packed_mv = compression.compress(strip_mv, rate_hz).expand_mv()
            middle = (compression.RATIO - 1) / 2 / compression.RATIO
            places = (np.arange(len(packed_mv)) + middle) * rate_hz / compression.RATE_HZ
            plain_mv = np.interp(places, np.arange(length), strip_mv)
            beats = truth.samples[(truth.samples > start + reach)] - start
            for method, kept_mv in (("turning_point", packed_mv), ("every_sixth", plain_mv)):
                error_mv = np.interp(np.arange(length), places, kept_mv) - strip_mv
                errors[method]["rms_uv"].append(1000 * np.sqrt(np.mean(error_mv**2)))
                errors[method]["prd_percent"].append(
                    100 * np.sqrt(np.mean(error_mv**2)) / strip_mv.std()
                )
                for beat in beats[beats < length - reach].tolist():
                    height_mv = np.ptp(strip_mv[beat - reach : beat + reach + 1])
                    shown_mv = np.ptp(kept_mv[abs(places - beat) <= reach])
                    errors[method]["qrs_height_percent"].append(100 * abs(1 - shown_mv / height_mv))
    result = {
        method: {name: np.percentile(v, (50, 95)).round(1).tolist() for name, v in each.items()}
        for method, each in errors.items()
    }
    print_table(
        [
            "Compression",
            "Error in QRS height, %",
            "RMS error, µV",
            "RMS error over the strip's SD, %",
        ],
        [
            [
                name,
                *(result[method][key] for key in ("qrs_height_percent", "rms_uv", "prd_percent")),
            ]
            for method, name in (
                ("turning_point", "Turning points"),
                ("every_sixth", "Every sixth sample"),
            )
        ],
    )
    return result


def main():
    parts = {"beats": measure_beats, "alarms": measure_alarms, "compression": measure_compression}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", choices=[*parts, "all"], default="all")
    parser.add_argument("--minutes", type=float, default=4, help="of each record")
    parser.add_argument("--records", nargs="+", default=[f"svdb/{n}" for n in sorted(CHECK_SET)])
    parser.add_argument("--engine", choices=get_args(Engine), default="overread", help="of alarms")
    options = parser.parse_args()
    threadpool_limits(1)
    chosen = parts if "all" in options.parts else options.parts
    print(json.dumps({name: parts[name](options) for name in chosen}))


if __name__ == "__main__":
    main()
