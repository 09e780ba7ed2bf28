"""AV block, junctional rhythm and blocked premature atrial beats.

`constructed`: 30-second strips rearranged from the real waves of patients whom the wave network
never saw, with real noise. A regression test, and no claim of accuracy.
A database's name: the episodes reported in its real records, and the blocked P waves marked there.
"""

import argparse
import json
from collections import Counter, defaultdict

import numpy as np
from scipy.signal import resample

from overread import formats
from overread.analysis import scan
from overread.core.recording import Recording
from overread.core.scan import Rhythm
from overread.core.spans import SpanKind, inside, merged_ranges
from overread.formats.annotations import read_annotations
from training import halvaei
from training.manifest import sources
from training.waves import constructed
from training.waves.marks import read_marked, split

STRIP_S = 30
DONORS = 24
NOISE_MV = 0.015
BLOCKED_P_SYMBOL = "x"
KINDS = (SpanKind.AV_BLOCK, SpanKind.JUNCTIONAL, SpanKind.BLOCKED_PAC)


def constructed_strip(donor, rhythm, leads, seed):
    rng = np.random.default_rng([seed, constructed.RHYTHMS.index(rhythm)])
    return with_real_noise(constructed.construct(donor, rhythm, STRIP_S, rng), donor, leads, rng)


def with_real_noise(made, donor, leads, rng):
    signal_mv = made.signal_mv[[donor.leads.index(lead) for lead in leads]]
    length = signal_mv.shape[1] * halvaei.RATE_HZ // constructed.RATE_HZ
    for lead_mv in signal_mv:
        noise_mv = halvaei.real_noise_mv(rng, length, NOISE_MV, for_testing=True)
        lead_mv += resample(noise_mv, len(lead_mv))
    return Recording.from_array(signal_mv, constructed.RATE_HZ, leads)


def verdict(result):
    """The finding that covers most of a strip."""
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


def score_constructed():
    donors = [donor for _, donor in held_out_donors()]
    result = {"patients": len(donors)}
    for leads in (("ii", "v1"), ("ii",)):
        table = result["+".join(leads)] = defaultdict(Counter)
        for rhythm in constructed.RHYTHMS:
            for seed, donor in enumerate(donors):
                table[rhythm][verdict(scan(constructed_strip(donor, rhythm, leads, seed)))] += 1
            print(*leads, rhythm, dict(table[rhythm].most_common()))
    return result


def count_episodes(database):
    episodes, records, hours = Counter(), Counter(), 0.0
    for source in sources(database):
        recording = formats.read(source.path.with_suffix(".hea"))
        spans = [span for span in scan(recording).spans if span.kind in KINDS]
        found = Counter(span.kind.value for span in spans)
        marks = read_annotations(source.path.with_suffix(".atr"), recording.sampling_rate_hz)
        blocked = marks.samples[[symbol == BLOCKED_P_SYMBOL for symbol in marks.symbols]]
        is_found = inside(blocked, merged_ranges(spans, {SpanKind.BLOCKED_PAC}))
        episodes.update(marked_blocked_p=len(blocked), of_them_found=int(is_found.sum()))
        if found:
            print(database, source.name, dict(found))
        episodes += found
        records.update(found.keys())
        hours += recording.duration_s / 3600
    totals = {"records": len(sources(database)), "hours": round(hours, 1)}
    return totals | {"episodes": episodes, "records_with": records}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["constructed", "nsrdb", "mitdb", "svdb"])
    results = {
        name: score_constructed() if name == "constructed" else count_episodes(name)
        for name in parser.parse_args().sets
    }
    print(json.dumps(results))
