"""Edits of spans, and verdicts on episodes."""

from typing import Any

import numpy as np

from overread.core.beats import Beats, Label, Origin, has_label
from overread.core.spans import SpanKind
from overread.review.findings.episodes import EPISODE_NAMES, EpisodeKind
from overread.review.history.operations import (
    EraseSpan,
    Operation,
    PaintSpan,
    SetLabels,
)
from overread.review.notes import Acceptance
from overread.review.planning import edits
from overread.review.planning.plan import InvalidEdit, Plan, require_within, set_note
from overread.review.state import StudyState, range_key

_SPANS_BENEATH = {
    EpisodeKind.AF: [SpanKind.AF],
    EpisodeKind.FLUTTER: [SpanKind.FLUTTER],
    EpisodeKind.VF: [SpanKind.VF],
    EpisodeKind.AV_BLOCK: [SpanKind.AV_BLOCK],
    EpisodeKind.JUNCTIONAL: [SpanKind.JUNCTIONAL],
    EpisodeKind.BLOCKED_PAC: [SpanKind.BLOCKED_PAC],
    EpisodeKind.NOISE: [SpanKind.NOISE, SpanKind.NO_SIGNAL],
}
_OF_TIMING = frozenset({EpisodeKind.PAUSE, EpisodeKind.BRADYCARDIA, EpisodeKind.TACHYCARDIA})
_ECTOPIC = (Label.SUPRAVENTRICULAR, Label.VENTRICULAR, Label.FUSION, Label.VENTRICULAR_ESCAPE)


def plan_range(edit: edits.RangeEdit, state: StudyState) -> Plan:
    start, stop = edit.start_sample, edit.stop_sample
    require_within(stop, state)
    bounds: dict[str, Any] = {"start_sample": start, "stop_sample": stop}
    match edit:
        case edits.AddSpan():
            old = [edit.replaces.model_dump()] if edit.replaces else []
            operations: list[Operation] = [EraseSpan(kind=edit.span_kind, **o) for o in old]
            operations.append(PaintSpan(kind=edit.span_kind, detail=edit.detail, **bounds))
            return Plan(f"{'Resized' if old else 'Marked'} {_name(edit.span_kind)}", operations)
        case edits.RemoveSpan():
            erase = EraseSpan(kind=edit.span_kind, **bounds)
            return Plan(f"Removed {_name(edit.span_kind)}", [erase])
        case edits.AcceptRange():
            acceptance = Acceptance(fingerprint=state.acceptance_fingerprint(start, stop), **bounds)
            note = set_note("acceptances", acceptance, range_key(start, stop))
            return Plan(f"Confirmed the finding at {state.clock.describe(start)}", [note])
    return _plan_episode(edit, state)


def _plan_episode(edit: edits.RejectEpisode | edits.RetypeEpisode, state: StudyState) -> Plan:
    kind, start, stop = edit.episode_kind, edit.start_sample, edit.stop_sample
    new_kind = edit.new_kind if isinstance(edit, edits.RetypeEpisode) else None
    if new_kind is None and kind in _OF_TIMING:
        new_kind = "noise"
    operations: list[Operation] = []
    if kind in _SPANS_BENEATH:
        # AF ends before its conversion pause, but the span beneath it may run on.
        beneath = [s for s in state.findings.labels.spans if s.kind in _SPANS_BENEATH[kind]]
        ends = [s.stop_sample for s in beneath if s.start_sample < stop < s.stop_sample]
        is_atrial = kind in (EpisodeKind.AF, EpisodeKind.FLUTTER)
        end = max([stop, *ends]) if is_atrial and _ends_in_pause(stop, state) else stop
        operations += [
            EraseSpan(kind=k, start_sample=start, stop_sample=end) for k in _SPANS_BENEATH[kind]
        ]

    beats = state.findings.labels.beats.between(start, stop)
    if kind not in _SPANS_BENEATH and kind not in _OF_TIMING:
        beats = beats[has_label(beats.labels, *_ECTOPIC)]
    elif new_kind not in ("svt", "vt"):
        beats = beats[:0]
    label = {"svt": Label.SUPRAVENTRICULAR, "vt": Label.VENTRICULAR}.get(
        new_kind or "", Label.NORMAL
    )
    if new_kind not in ("noise", "vf"):
        operations += _relabel_all(beats, label)
    if new_kind not in (None, "svt", "vt"):
        # A pause's opening beat was readable, and stays so.
        first = start + (kind is EpisodeKind.PAUSE and new_kind == "noise")
        detail = edit.detail if isinstance(edit, edits.RetypeEpisode) else ""
        operations.append(
            PaintSpan(kind=SpanKind(new_kind), start_sample=first, stop_sample=stop, detail=detail)
        )
    if not operations:
        raise InvalidEdit("There is nothing of that kind in the range.")
    what = f"the {EPISODE_NAMES[kind]} at {state.clock.describe(start)}"
    if isinstance(edit, edits.RejectEpisode):
        return Plan(f"Rejected {what}", operations)
    return Plan(f"Changed {what} to {EPISODE_NAMES[EpisodeKind(edit.new_kind)]}", operations)


def _ends_in_pause(stop_sample: int, state: StudyState) -> bool:
    return bool((state.findings.tables[EpisodeKind.PAUSE]["start"] == stop_sample - 1).any())


def _relabel_all(beats: Beats, label: Label) -> list[Operation]:
    """A verdict on an episode is about each of its beats, so it overrides single labels too."""
    labels = np.full(len(beats), label, dtype=np.uint8)
    singles = np.flatnonzero(beats.origins == Origin.SINGLE_EDIT.value)
    parts = [(slice(None), False)] if len(beats) else []
    parts += [(slice(row, row + 1), True) for row in singles]
    return [SetLabels(samples=beats.samples[p], labels=labels[p], singly=one) for p, one in parts]


def _name(kind: SpanKind) -> str:
    return "lost signal" if kind is SpanKind.NO_SIGNAL else EPISODE_NAMES[EpisodeKind(kind.value)]
