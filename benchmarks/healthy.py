"""What is found in two daytime hours of 13 healthy people, where there is nothing to find.

Each meets the detector and the beat classifier that left them out.
"""

import json
from collections import Counter

from benchmarks.cross_validation import scan_unseen
from benchmarks.detecting import percent, score
from overread.core.spans import UNREADABLE_KINDS
from overread.evaluation.agreement import Agreement
from overread.review.findings.derivation import derive
from overread.review.findings.episodes import EpisodeKind as Kind
from overread.review.labels import Labels
from training.beats.sources import read_reference
from training.manifest import sources

COUNTED = {
    "pauses": Kind.PAUSE,
    "af": Kind.AF,
    "flutter": Kind.FLUTTER,
    "vt": Kind.VT,
    "vf": Kind.VF,
    "av_block": Kind.AV_BLOCK,
    "junctional": Kind.JUNCTIONAL,
    "svt": Kind.SVT,
}


def main():
    result = {"patients": len(sources("nsrdb"))}
    for choice, one_lead in {"all_leads": False, "first_lead": True}.items():
        qrs, counts = Agreement(), Counter()
        for source in sources("nsrdb"):
            labels = Labels.of_scan(scan_unseen(source, one_lead))
            qrs += score(read_reference(source), labels).score.figures["qrs"]
            findings = derive(labels)
            counts.update({name: len(findings.episodes(kind)) for name, kind in COUNTED.items()})
            lost = [span for span in labels.spans if span.kind in UNREADABLE_KINDS]
            counts["doubts"] += sum(bool(span.detail) for span in lost)
            lost_samples = sum(span.stop_sample - span.start_sample for span in lost)
            counts["unreadable_s"] += round(lost_samples / labels.sampling_rate_hz)
        result[choice] = {"qrs": percent(qrs), **counts}
    print(json.dumps(result))


if __name__ == "__main__":
    main()
