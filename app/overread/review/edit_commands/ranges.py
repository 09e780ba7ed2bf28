"""Edits of spans, and verdicts on episodes."""

from typing import Any

import numpy as np

from overread.core.beats import Attribute, Beats, Label, Origin, has_label
from overread.core.spans import SpanKind
from overread.review.edit_commands import edits
from overread.review.edit_commands.pacemaker_verdicts import confirmations, dismissals
from overread.review.edit_commands.plan import InvalidEdit, Plan, require_within, set_note
from overread.review.findings.episode_rules import RUN_BEATS
from overread.review.history.operations import (
    EraseSpan,
    Operation,
    PaintSpan,
    SetAttribute,
    SetLabels,
)
from overread.review.kinds import (
    KIND_OF_SPAN,
    NON_SINUS_SPANS,
    SPAN_RULES,
    SVT_SPANS,
    EpisodeKind,
    Source,
)
from overread.review.notes import Acceptance
from overread.review.state import StudyState, range_key

_VENTRICULAR = (Label.VENTRICULAR, Label.FUSION, Label.VENTRICULAR_ESCAPE)
_SLIVER_S = 3
_ECTOPIC = (Label.SUPRAVENTRICULAR, *_VENTRICULAR)
# The types of VT that a run of beats can carry, as whether its beats are marked polymorphic.
_IS_POLYMORPHIC = {"": None, "monomorphic": False, "polymorphic": True}


def plan_range(edit: edits.RangeEdit, state: StudyState) -> Plan:
    """Return the plan that edits a span, or accepts, rejects or retypes an episode."""
    start, stop = edit.start_sample, edit.stop_sample
    require_within(stop, state)
    bounds: dict[str, Any] = {"start_sample": start, "stop_sample": stop}
    match edit:
        case edits.AddSpan():
            old = [edit.replaces.model_dump()] if edit.replaces else []
            operations: list[Operation] = [EraseSpan(kind=edit.span_kind, **o) for o in old]
            operations += paint(edit.span_kind, start, stop, edit.detail, state)
            return Plan(f"{'Resized' if old else 'Marked'} {_name(edit.span_kind)}", operations)
        case edits.RemoveSpan():
            erase = EraseSpan(kind=edit.span_kind, **bounds)
            return Plan(f"Removed {_name(edit.span_kind)}", [erase])
        case edits.AcceptRange():
            acceptance = Acceptance(fingerprint=state.acceptance_fingerprint(start, stop), **bounds)
            note = set_note("acceptances", acceptance, range_key(start, stop))
            confirmed, at = confirmations(start, stop, state), state.clock.describe(start)
            notices = [f"The {_name(op.kind)} is now confirmed." for op in confirmed]
            return Plan(f"Confirmed the finding at {at}", [note, *confirmed], notices)
        case edits.MarkSinus():
            return _plan_sinus(start, stop, state)
        case edits.RejectEpisode():
            return _plan_rejection(edit, state)
        case edits.RetypeEpisode():
            return _plan_retyping(edit, state)


def _plan_sinus(start: int, stop: int, state: StudyState) -> Plan:
    # A range picked by its beats stops short of the recording's ends, where slivers would be left.
    samples, end = state.findings.beats.samples, state.scan.sample_count
    reach = round(_SLIVER_S * state.scan.sampling_rate_hz)
    if start <= reach and not np.any(samples < start):
        start = 0
    if stop >= end - reach and not np.any(samples >= stop):
        stop = end
    kinds = sorted(span_kinds_in(start, stop, state) & NON_SINUS_SPANS)
    if not kinds:
        raise InvalidEdit("No other rhythm is marked there.")
    erased: list[Operation] = [
        EraseSpan(kind=kind, start_sample=start, stop_sample=stop) for kind in kinds
    ]
    # AF hides a beat's S label. In a range that may be a true PAC, but one beat was called sinus.
    beats = state.findings.labels.beats.between(start, stop)
    if len(beats) == 1 and beats.labels[0] == Label.SUPRAVENTRICULAR:
        erased += _relabel_all(beats, Label.NORMAL)
    return Plan(f"Marked sinus rhythm at {state.clock.describe(start)}", erased)


def _plan_rejection(edit: edits.RejectEpisode, state: StudyState) -> Plan:
    kind, start, stop = edit.episode_kind, edit.start_sample, edit.stop_sample
    operations, notices = _erase_beneath(kind, start, stop, state), []
    beats = state.findings.labels.beats.between(start, stop)
    if kind.spec.source is Source.TIMING:
        operations = paint(SpanKind.NOISE, _after_opening_beat(kind, start), stop, "", state)
    elif _is_beat_run(kind, beats, operations):
        operations += _relabel_all(beats[has_label(beats.labels, *_ECTOPIC)], Label.NORMAL)
        operations += _mark_polymorphic(beats, None)
    elif (
        operations
        and _hides_ventricular_beats(kind)
        and not is_filled_with(beats, start, stop, state)
    ):
        # Taking the span away alone would report asystole, which nobody has said.
        operations += paint(SpanKind.NOISE, start, stop, "", state)
        notices = ["No beats are marked there, so that stretch now counts as unreadable."]
    if not operations:
        raise InvalidEdit("There is nothing of that kind in the range.")
    what = f"the {kind.spec.name} at {state.clock.describe(start)}"
    return Plan(f"Rejected {what}", operations, notices)


def _plan_retyping(edit: edits.RetypeEpisode, state: StudyState) -> Plan:
    kind, new_kind = edit.episode_kind, EpisodeKind(edit.new_kind)
    start, stop = edit.start_sample, edit.stop_sample
    beats, new_spans = state.findings.labels.beats.between(start, stop), new_kind.spec.spans
    erased = _erase_beneath(kind, start, stop, state) if kind else []
    is_filled = is_filled_with(beats, start, stop, state)
    uncovers_gap = erased and kind and _hides_ventricular_beats(kind) and not is_filled
    if uncovers_gap and not (new_spans and new_spans.hides_beats):
        raise InvalidEdit(
            f"No beats are marked there, so as {new_kind.spec.name} it would count as a pause."
            " Remove the span and insert the beats first."
        )
    is_beat_run = kind is not None and _is_beat_run(kind, beats, erased)
    if is_beat_run:
        beats = beats[has_label(beats.labels, *_ECTOPIC)]

    label, operations = new_kind.spec.beat_label, erased
    if label and (new_spans is None or (is_filled and edit.detail in _IS_POLYMORPHIC)):
        operations += _relabel_all(beats, label)
        operations += _mark_polymorphic(beats, edit.detail if label is Label.VENTRICULAR else None)
        if new_kind is EpisodeKind.SVT and edit.detail in SVT_SPANS:
            operations += _name_tachycardia(beats, SVT_SPANS[edit.detail], state)
    elif new_kind is EpisodeKind.SINUS_ARREST:
        operations += _mark_arrest(start, stop, state)
    elif new_spans:
        if is_beat_run and not new_spans.hides_beats:
            # AF and flutter hide S beats by themselves, and rejecting them brings those back.
            wrong = _VENTRICULAR if new_spans.bridges_noise else _ECTOPIC
            operations += _relabel_all(beats[has_label(beats.labels, *wrong)], Label.NORMAL)
            operations += _mark_polymorphic(beats, None)
        first = _after_opening_beat(kind, start) if new_spans.hides_beats else start
        operations += paint(next(iter(new_spans.kinds)), first, stop, edit.detail, state)
    if not operations:
        raise InvalidEdit("There is nothing of that kind in the range.")

    subtype = new_kind.spec.subtypes.get(edit.detail)
    new_name, at = (subtype and subtype.name) or new_kind.spec.name, state.clock.describe(start)
    if kind is None:
        return Plan(f"Marked {new_name} at {at}", operations)
    return Plan(f"Changed the {kind.spec.name} at {at} to {new_name}", operations)


def paint(kind: SpanKind, start: int, stop: int, detail: str, state: StudyState) -> list[Operation]:
    """Return the operations that draw a span, after erasing the spans that it excludes."""
    beneath = span_kinds_in(start, stop, state) & SPAN_RULES[KIND_OF_SPAN[kind]].excludes
    return [
        *(EraseSpan(kind=other, start_sample=start, stop_sample=stop) for other in sorted(beneath)),
        PaintSpan(kind=kind, start_sample=start, stop_sample=stop, detail=detail),
    ]


def span_kinds_in(start: int, stop: int, state: StudyState) -> set[SpanKind]:
    """Return the kinds of the spans that overlap a range."""
    spans = state.findings.labels.spans
    return {span.kind for span in spans if span.start_sample < stop and span.stop_sample > start}


def _name_tachycardia(beats: Beats, span_kind: SpanKind, state: StudyState) -> list[Operation]:
    """Return the operations that lay a type of SVT's span over a run of beats."""
    limit_bpm, samples = state.notes.thresholds.fast_run_bpm, beats.samples
    if len(beats) < RUN_BEATS:
        raise InvalidEdit(f"A tachycardia has {RUN_BEATS} beats or more; select all of them.")
    rate_bpm = 60 * state.scan.sampling_rate_hz / np.diff(samples).mean()
    if rate_bpm <= limit_bpm:
        raise InvalidEdit(
            f"At {rate_bpm:.0f} bpm that is no tachycardia. Mark it as {_name(span_kind)}."
        )
    return paint(span_kind, int(samples[0]), int(samples[-1]) + 1, "", state)


def _mark_arrest(start: int, stop: int, state: StudyState) -> list[Operation]:
    """Return the operations that make the longest interval touching a range a sinus arrest."""
    samples, rr_s = state.findings.beats.samples, state.findings.rr_s
    first, last = samples.searchsorted(start, side="right"), samples.searchsorted(stop)
    if np.isnan(touched := rr_s[first : last + 1]).all():
        raise InvalidEdit("There is no readable interval between two beats there.")
    closing = first + int(np.nanargmax(touched))
    # The span now gives the cause, in place of any mark on the closing beat.
    causes = Attribute.AFTER_AV_BLOCK | Attribute.AFTER_BLOCKED_PAC | Attribute.AFTER_SINUS_PAUSE
    at = samples[closing : closing + 1]
    return [
        *paint(SpanKind.SINUS_ARREST, int(samples[closing - 1]) + 1, int(at[0]), "", state),
        SetAttribute(samples=at, attribute=causes.value, present=False),
    ]


def _is_beat_run(kind: EpisodeKind, beats: Beats, erased: list[Operation]) -> bool:
    """Return whether an episode is a run of ectopic beats, whether or not a span names it."""
    premature_count = np.count_nonzero(has_label(beats.labels, Label.SUPRAVENTRICULAR))
    is_named_run = kind is EpisodeKind.SVT and premature_count >= RUN_BEATS
    return kind.spec.source is Source.RUN and (not erased or bool(is_named_run))


def _erase_beneath(kind: EpisodeKind, start: int, stop: int, state: StudyState) -> list[Operation]:
    """Return the operations that erase an episode's spans; none if it rests on no span."""
    spans = state.findings.spans_beneath(kind, start, stop)
    kinds = sorted({span.kind for span in spans})
    is_atrial = any(SPAN_RULES[KIND_OF_SPAN[span_kind]].bridges_noise for span_kind in kinds)
    if is_atrial and stop - 1 in state.findings.tables[EpisodeKind.PAUSE]["start"]:
        # AF ends before its conversion pause, but the span beneath it may run on.
        stop = max(stop, *(span.stop_sample for span in spans))
    erased = [EraseSpan(kind=k, start_sample=start, stop_sample=stop) for k in kinds]
    return [*erased, *dismissals(kind, start, stop, state)]


def _hides_ventricular_beats(kind: EpisodeKind) -> bool:
    """Return whether a span of this kind is ventricular activity whose beats are not counted."""
    return bool(kind.spec.spans and kind.spec.spans.hides_beats and kind.spec.subject)


def is_filled_with(beats: Beats, start: int, stop: int, state: StudyState) -> bool:
    """Return whether these beats make a run from one end of the range to the other."""
    longest = np.diff(beats.samples, prepend=start, append=stop).max()
    pause = state.notes.thresholds.shortest_pause_s * state.scan.sampling_rate_hz
    return len(beats) >= RUN_BEATS and bool(longest < pause)


def _after_opening_beat(kind: EpisodeKind | None, start: int) -> int:
    """Return where to start hiding an episode: a pause's opening beat was readable."""
    return start + (kind is EpisodeKind.PAUSE)


def _relabel_all(beats: Beats, label: Label) -> list[Operation]:
    """Return the operations that relabel each of these beats, those labelled singly too."""
    labels = np.full(len(beats), label, dtype=np.uint8)
    singles = np.flatnonzero(beats.origins == Origin.SINGLE_EDIT.value)
    parts = [(slice(None), False)] if len(beats) else []
    parts += [(slice(row, row + 1), True) for row in singles]
    return [SetLabels(samples=beats.samples[p], labels=labels[p], singly=one) for p, one in parts]


def _mark_polymorphic(beats: Beats, vt_type: str | None) -> list[Operation]:
    """Return the operation that makes the beats' mark agree with a type of VT, or with no VT."""
    wanted, mark = vt_type is not None and _IS_POLYMORPHIC[vt_type], Attribute.POLYMORPHIC_VT.value
    if wanted is None or ((beats.attributes & mark != 0) == wanted).all():
        return []
    return [SetAttribute(samples=beats.samples, attribute=mark, present=wanted)]


def _name(kind: SpanKind) -> str:
    return "lost signal" if kind is SpanKind.NO_SIGNAL else KIND_OF_SPAN[kind].spec.name
