"""Both live engines against the reference, and their totals against the final scan's.

`scripts/bench live_engines [--minutes M] [--interval S] [RECORD...]`, such as svdb/800.
"""

from dataclasses import dataclass, replace

from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.monitor.conditions import Occurrence
from overread.monitor.engines import joined
from overread.monitor.rhythms import Limits
from overread.monitor.watch import Watch
from overread.review.clock import Clock
from overread.review.details import StudyDetails
from overread.review.labels import Labels
from overread.review.thresholds import Thresholds


@dataclass
class Streamed:
    labels: Labels
    raised: list[tuple[Occurrence, int]]  # each with the samples that had come by then
    looks: int


def adult_limits(rate_hz):
    return Limits(thresholds=Thresholds(), known_af=False, clock=Clock.of(StudyDetails(), rate_hz))


def stream(recording: Recording, engine="overread", interval_s=15):
    """As the monitor would, given a second at a time."""
    rate_hz, whole = recording.sampling_rate_hz, recording.sample_count
    recording = Recording.from_array(recording.read_mv(0, whole), rate_hz, recording.leads)
    watch, looks, raised = Watch(engine, rate_hz, adult_limits(rate_hz)), [], []
    for come in [*range(round(rate_hz), whole, round(rate_hz)), whole]:
        so_far = replace(recording, sample_count=come)
        watch.listen(so_far)
        if come == whole or watch.is_due(come, interval_s):
            looks.append(watch.look(so_far, is_last=come == whole))
            raised += [(each, come) for each in looks[-1].begun]
    labels = Labels(
        sampling_rate_hz=rate_hz,
        sample_count=whole,
        beats=Beats.join([look.beats for look in looks]),
        spans=tuple(joined([span for look in looks for span in look.spans])),
    )
    return Streamed(labels, raised, len(looks))
