"""Playing a script into a recording and its truth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from overread.core.beats import Beats
from overread.core.ranges import inside
from overread.core.recording import EventMark, FilePatient, Recording
from overread.core.spans import Span, SpanKind, merged_ranges
from overread.simulate.artefacts import Artefact
from overread.simulate.rendering import Renderer
from overread.simulate.script import Step
from overread.simulate.timeline import Timeline
from overread.simulate.waves import Body

DEFAULT_LEADS = ("II", "V1", "V5")
DEFAULT_RATE_HZ = 250.0
TAIL_S = 0.6  # after a closing beat, for its T wave
SIMULATED_PATIENT = FilePatient(identifier="SIMULATED", name="Simulated Patient", age_years=64)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Simulation:
    """A simulated recording with its true beats and rhythms."""

    recording: Recording
    beats: Beats  # those under noise too, but none where there is no signal
    spans: tuple[Span, ...]
    rhythms: tuple[tuple[str, int, int], ...]  # the script's runs: kind, start and stop sample


def simulate(
    script: Iterable[Step],
    *,
    leads: Sequence[str] = DEFAULT_LEADS,
    sampling_rate_hz: float = DEFAULT_RATE_HZ,
    seed: int = 0,
    noise_mv: float = 0.008,
    wander_mv: float = 0.04,
    artefacts: Sequence[Artefact] = (),
    seconds: float | None = None,
    start: datetime | None = None,
) -> Simulation:
    """Play a script, and return the recording with its true labels.

    The same arguments always give the same samples; the seed also picks the patient's shapes. The
    recording lasts as long as the script, or exactly `seconds`, which may cut an endless one.
    """
    timeline = Timeline(seed)
    for step in script:
        if seconds is not None and timeline.now_s >= seconds:
            break
        step.play(timeline)
    if seconds is None:
        ends_on_a_beat = timeline.now_s == timeline.last_beat_s
        seconds = timeline.now_s + TAIL_S * ends_on_a_beat
    sample_count = round(seconds * sampling_rate_hz)

    def sample(at_s: float) -> int:
        return min(max(round(at_s * sampling_rate_hz), 0), sample_count)

    body = Body(leads, np.random.default_rng(seed))
    recording = Recording(
        format="simulated",
        sampling_rate_hz=float(sampling_rate_hz),
        leads=body.leads,
        sample_count=sample_count,
        source=Renderer(
            timeline,
            body,
            sampling_rate_hz=sampling_rate_hz,
            seed=seed,
            noise_mv=noise_mv,
            wander_mv=wander_mv,
            artefacts=artefacts,
        ),
        start_date=start.date() if start else None,
        start_time=start.timetz() if start else None,
        patient=SIMULATED_PATIENT,
        marks=tuple(EventMark(sample(s), text) for s, text in timeline.marks if s < seconds),
    )
    stretches = timeline.rhythms + [
        (lost, a.start_s, a.stop_s, "") for a in artefacts if (lost := a.span_kind(body.leads))
    ]
    spans, runs = [], []
    for kind, start_s, stop_s, detail in sorted(stretches, key=lambda stretch: stretch[1]):
        if sample(start_s) == sample(stop_s):
            continue
        if isinstance(kind, SpanKind):
            spans.append(Span(kind, sample(start_s), sample(stop_s), detail))
        else:
            runs.append((kind, sample(start_s), sample(stop_s)))
    beats = Beats.create(
        np.round(np.array(timeline.beat_times_s) * sampling_rate_hz),
        np.array(timeline.labels),
        attributes=np.array(timeline.attributes),
    ).between(0, sample_count)
    unrecorded = inside(beats.samples, merged_ranges(spans, {SpanKind.NO_SIGNAL}))
    return Simulation(
        recording=recording, beats=beats[~unrecorded], spans=tuple(spans), rhythms=tuple(runs)
    )
