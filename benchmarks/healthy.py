"""What is found in two daytime hours of 13 healthy people, where there is nothing to find.

Each meets the detector and the beat classifier that left them out.
"""

import json
from collections import Counter

from benchmarks.cross_validation import LEADS, scan_unseen
from benchmarks.detecting import percent, score
from benchmarks.tables import print_table
from overread.core.beats import Label, has_label
from overread.core.spans import UNREADABLE_KINDS
from overread.evaluation.agreement import Agreement
from overread.review.findings.derivation import derive
from overread.review.findings.episodes import EpisodeKind as Kind
from overread.review.labels import Labels
from training.manifest import sources
from training.records import read_reference

COUNTED = {
    "AF or flutter": (Kind.AF, Kind.AF_BURST, Kind.FLUTTER),
    "VT or VF": (Kind.VT, Kind.VF),
    "Pauses": (Kind.PAUSE,),
    "AV block": (Kind.AV_BLOCK,),
    "Junctional": (Kind.JUNCTIONAL,),
    "Blocked PACs": (Kind.BLOCKED_PAC,),
    "Ectopic atrial": (Kind.ECTOPIC_ATRIAL,),
    "SVT": (Kind.SVT,),
}
SUPRAVENTRICULAR = (Label.SUPRAVENTRICULAR, Label.JUNCTIONAL_ESCAPE, Label.ATRIAL_ESCAPE)


def findings_in(one_lead):
    """Return QRS accuracy and the counts of findings over the healthy people's records."""
    qrs, counts = Agreement(), Counter()
    for source in sources("nsrdb"):
        labels = Labels.of_scan(scan_unseen(source, one_lead))
        qrs += score(read_reference(source), labels).score.figures["qrs"]
        findings = derive(labels)
        counts.update({name: len(findings.episodes(*kinds)) for name, kinds in COUNTED.items()})
        counts["S beats"] += int(has_label(findings.beats.labels, *SUPRAVENTRICULAR).sum())
        lost = [s.stop_sample - s.start_sample for s in labels.spans if s.kind in UNREADABLE_KINDS]
        counts["Unreadable, s"] += round(sum(lost) / labels.sampling_rate_hz)
    return {"QRS": percent(qrs), **counts}


def main():
    result = {leads: findings_in(one_lead) for leads, one_lead in LEADS.items()}
    print_table(("Leads", *result["Two"]), ((leads, *of.values()) for leads, of in result.items()))
    print(json.dumps({"patients": len(sources("nsrdb")), **result}))


if __name__ == "__main__":
    main()
