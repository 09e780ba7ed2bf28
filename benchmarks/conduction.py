"""AV block, junctional rhythm and blocked premature atrial beats.

Constructed: 30-second strips rearranged from the real waves of patients whom the wave network
never saw, with real noise. A regression test, and no claim of accuracy.
Real records: the episodes reported in them, and the blocked P waves marked there.
"""

import json
from collections import Counter
from itertools import product

import numpy as np
from scipy.signal import resample

from benchmarks.cross_validation import scan_unseen
from benchmarks.tables import print_table
from overread.analysis import pipeline
from overread.core.ranges import inside
from overread.core.recording import Recording
from overread.core.scan import Rhythm
from overread.core.spans import SpanKind, merged_ranges
from overread.formats.annotations import read_annotations
from training import halvaei
from training.bundles import unseen_bundle
from training.manifest import sources
from training.synthesis import constructed
from training.waves.marks import read_marked, split

STRIP_S = 30
DONORS = 24
NOISE_MV = 0.015
BLOCKED_P_SYMBOL = "x"
KINDS = (SpanKind.AV_BLOCK, SpanKind.JUNCTIONAL, SpanKind.BLOCKED_PAC)
# For each row: its rhythms, and the verdict that is right for each.
ROWS = {
    "Wenckebach": {"wenckebach": "wenckebach"},
    "Mobitz II, 2:1, high-grade, complete": {kind: kind for kind in constructed.BLOCKS[1:]},
    "Junctional": dict.fromkeys(("junctional", "junctional_onset"), "junctional"),
    "Blocked PACs": {"blocked_pac": "blocked_pac"},
    "None of these": dict.fromkeys(("sinus", "bradycardia", "sinus_pause", "pac", "pvc"), "none"),
}


def constructed_strip(donor, rhythm, leads, seed):
    rng = np.random.default_rng([seed, constructed.RHYTHMS.index(rhythm)])
    return with_real_noise(constructed.construct(donor, rhythm, STRIP_S, rng), donor, leads, rng)


def with_real_noise(made, donor, leads, rng):
    """Return a recording of these leads of a constructed signal, with held-out noise."""
    signal_mv = made.signal_mv[[donor.leads.index(lead) for lead in leads]]
    length = signal_mv.shape[1] * halvaei.RATE_HZ // constructed.RATE_HZ
    for lead_mv in signal_mv:
        noise_mv = halvaei.real_noise_mv(rng, length, NOISE_MV, for_testing=True)
        lead_mv += resample(noise_mv, len(lead_mv))
    return Recording.from_array(signal_mv, constructed.RATE_HZ, leads)


def verdict(result):
    """Return the finding that covers most of a strip."""
    lengths = Counter()
    for span in result.spans:
        if span.kind in (*KINDS, SpanKind.AF, SpanKind.FLUTTER):
            lengths[span.detail or span.kind.value] += span.stop_sample - span.start_sample
    if lengths:
        return lengths.most_common(1)[0][0]
    return "ectopic_atrial" if result.underlying_rhythm is Rhythm.ECTOPIC_ATRIAL else "none"


def held_out_donors():
    chosen = split("ludb", held_out=True)[:DONORS]
    return [(s, donor) for s in chosen if (donor := constructed.donor_of(read_marked(s)))]


def score_constructed(verdicts, donors):
    """Return how many strips there are, and how many get the right verdict in two leads and one."""
    right = Counter()
    for leads, rhythm in product((("ii", "v1"), ("ii",)), verdicts):
        for seed, (source, donor) in enumerate(donors):
            strip = constructed_strip(donor, rhythm, leads, seed)
            result = pipeline.scan(strip, models=unseen_bundle(source))
            right[leads] += verdict(result) == verdicts[rhythm]
    return [len(verdicts) * len(donors), *right.values()]


def count_episodes(database):
    """Count conduction spans by kind, and the marked blocked P waves that were found."""
    counts = Counter(patients=len(sources(database)))
    for source in sources(database):
        result = scan_unseen(source, one_lead=False)
        counts.update(span.kind for span in result.spans if span.kind in KINDS)
        marks = read_annotations(source.path.with_suffix(".atr"), result.sampling_rate_hz)
        blocked = marks.samples[[symbol == BLOCKED_P_SYMBOL for symbol in marks.symbols]]
        is_found = inside(blocked, merged_ranges(result.spans, {SpanKind.BLOCKED_PAC}))
        counts.update(marked=len(blocked), marked_and_found=int(is_found.sum()))
    return counts


def main():
    donors = held_out_donors()
    strips = {name: score_constructed(verdicts, donors) for name, verdicts in ROWS.items()}
    real = {database: count_episodes(database) for database in ("mitdb", "svdb")}
    print_table(
        (f"Constructed strips, {len(donors)} patients", "Strips", "Right in II and V1", "In II"),
        ((name, *counts) for name, counts in strips.items()),
    )
    print_table(
        ("Real records", "AV block", "Junctional", "Blocked PACs", "Marked ones found / all"),
        (
            (f"`{name}`", *(of[kind] for kind in KINDS), (of["marked_and_found"], of["marked"]))
            for name, of in real.items()
        ),
    )
    print(json.dumps({"patients": len(donors), "constructed": strips, **real}))


if __name__ == "__main__":
    main()
