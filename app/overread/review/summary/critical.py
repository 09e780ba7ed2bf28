"""The events that someone must be told about, or must read today."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Attribute
from overread.core.spans import inside
from overread.review.findings.episodes import (
    PAUSE_IN_AF,
    EpisodeKind,
    EpisodeTable,
    episode_table,
    without_overlap,
)
from overread.review.findings.figures import lengths_s
from overread.review.state import StudyState
from overread.review.summary.measurements import has_critical_qtc
from overread.review.urgency import Urgency

SERIOUS_BLOCKS = (b"mobitz_2", b"two_to_one", b"high_grade", b"complete")
SYMPTOM_REACH_S = 15  # either side of a diary entry


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class CriticalGroup:
    """The events that break one rule."""

    rule: str
    title: str
    urgency: Urgency
    statement_key: str  # of the statement that reports them
    episode_kind: EpisodeKind | None
    events: EpisodeTable  # in time order


# A state never changes, and one edit asks for its groups several times.
_GROUPS: WeakKeyDictionary[StudyState, list[CriticalGroup]] = WeakKeyDictionary()


def critical_groups(state: StudyState) -> list[CriticalGroup]:
    """Call-now groups first. Rules that nothing breaks are left out."""
    if state not in _GROUPS:
        _GROUPS[state] = _find_groups(state)
    return list(_GROUPS[state])


def _find_groups(state: StudyState) -> list[CriticalGroup]:
    findings, limits, patient = state.findings, state.notes.thresholds, state.notes.details.patient
    tables, groups = findings.tables, []

    def add(
        urgency: Urgency, rule: str, title: str, events: EpisodeTable, about: EpisodeKind | str
    ) -> None:
        if len(events):
            groups.append(
                CriticalGroup(
                    rule=rule,
                    title=title,
                    urgency=urgency,
                    statement_key=str(about),
                    episode_kind=about if isinstance(about, EpisodeKind) else None,
                    events=events,
                )
            )

    now, today, kind = Urgency.CALL_NOW, Urgency.READ_TODAY, EpisodeKind
    vt, svt, pauses, blocks = (tables[k] for k in (kind.VT, kind.SVT, kind.PAUSE, kind.AV_BLOCK))
    sustained = lengths_s(vt, findings) > limits.sustained_vt_s
    in_af = pauses["detail"] == PAUSE_IN_AF.encode()
    pause_limits_s = np.where(in_af, limits.critical_pause_in_af_s, limits.critical_pause_s)
    slow, fast = findings.critically_slow, findings.critically_fast
    at_night = np.array([_all_night(state, *row) for row in slow[["start", "stop"]].tolist()], bool)
    under = f"Rate under {limits.critical_slow_bpm:g}"

    add(now, "vf", "Ventricular flutter or fibrillation", tables[kind.VF], kind.VF)
    add(now, "sustained_vt", "Sustained VT", vt[sustained], kind.VT)
    long_pauses = pauses[lengths_s(pauses, findings) >= pause_limits_s]
    add(now, "long_pause", "Long pause", long_pauses, kind.PAUSE)
    serious = blocks[np.isin(blocks["detail"], SERIOUS_BLOCKS)]
    add(now, "av_block", "Advanced AV block", serious, kind.AV_BLOCK)
    add(now, "very_fast", f"Rate over {limits.critical_fast_bpm:g}", fast, kind.TACHYCARDIA)
    add(now, "very_slow", under, slow[~at_night], kind.BRADYCARDIA)
    if has_critical_qtc(state):
        whole = episode_table([0], [state.scan.sample_count])
        add(now, "long_qtc", f"QTc of {limits.critical_qtc_ms} ms or more", whole, "long_qtc")
    for rule, (title, samples) in critical_marks(state).items():
        add(now, rule, title, episode_table(samples, samples + 1), rule)
    for key, entry in state.notes.diary.items():
        if entry.syncope:
            start, stop = symptom_range(entry.position(state.clock), state)
            add(now, f"syncope:{key}", "Syncope", episode_table([start], [stop]), f"diary:{key}")

    long_vt = vt[~sustained & (vt["beat_count"] >= limits.urgent_vt_beats)]
    add(today, "long_vt", f"VT of {limits.urgent_vt_beats} beats or more", long_vt, kind.VT)
    long_svt = svt[lengths_s(svt, findings) > limits.urgent_svt_s]
    add(today, "long_svt", f"SVT over {limits.urgent_svt_s:g} s", long_svt, kind.SVT)
    for atrial, name in ((kind.AF, "AF"), (kind.FLUTTER, "Flutter")):
        table = tables[atrial]
        if patient.known_af:
            rapid = table[table["rate_bpm"] > limits.urgent_af_bpm]
            add(today, f"fast_{atrial}", f"{name} over {limits.urgent_af_bpm:g}", rapid, atrial)
        else:
            add(today, f"new_{atrial}", f"{name} not known before", table, atrial)
    add(today, "slow_at_night", f"{under} at night", slow[at_night], kind.BRADYCARDIA)
    return groups


def study_urgency(groups: list[CriticalGroup]) -> Urgency:
    return max((group.urgency for group in groups), default=Urgency.ROUTINE)


def critical_changes(before: StudyState, after: StudyState) -> list[str]:
    """What a person must be told about a change: critical events lost, and pauses made."""
    remaining = {group.rule: group.events for group in critical_groups(after)}
    messages = []
    for group in critical_groups(before):
        lost = without_overlap(group.events, remaining.get(group.rule, episode_table()))
        if len(lost):
            messages.append(f"Removed a critical event: {group.title}{_where(lost, before)}.")
    old_pauses, pauses = (state.findings.tables[EpisodeKind.PAUSE] for state in (before, after))
    made = pauses[~np.isin(pauses["start"], old_pauses["start"])]
    made = without_overlap(made, old_pauses)
    if len(made):
        longest_s = lengths_s(made, after.findings).max()
        messages.append(f"Created a pause of {longest_s:.1f} s{_where(made, after)}.")
    return messages


def symptom_range(sample: int, state: StudyState) -> tuple[int, int]:
    """The stretch around a symptom, kept inside the recording."""
    reach, end = round(SYMPTOM_REACH_S * state.scan.sampling_rate_hz), state.scan.sample_count
    return min(max(sample - reach, 0), end - 1), max(min(sample + reach, end), 1)


def _where(events: EpisodeTable, state: StudyState) -> str:
    more = f" and {len(events) - 1:,} more" if len(events) > 1 else ""
    return f" at {state.clock.describe(int(events['start'][0]))}{more}"


def _all_night(state: StudyState, start_sample: int, stop_sample: int) -> bool:
    hour = round(3600 * state.scan.sampling_rate_hz)
    moments = [*range(start_sample, stop_sample, hour), stop_sample]
    return all(state.clock.is_night(sample, state.notes.thresholds) for sample in moments)


def critical_marks(state: StudyState) -> dict[str, tuple[str, NDArray[np.int64]]]:
    """What only a person can say of a beat: each rule's title, and the beats marked so."""
    beats = state.findings.labels.beats
    marked = beats[np.flatnonzero(beats.attributes != 0)]

    def having(attribute: Attribute) -> NDArray[np.int64]:
        return marked.samples[marked.attributes & attribute.value != 0]

    early = having(Attribute.PRE_EXCITED)
    failed = having(Attribute.FAILURE_TO_CAPTURE | Attribute.FAILURE_TO_PACE)
    uncertain = having(Attribute.UNCERTAIN_ORIGIN)
    return {
        "polymorphic_vt": ("Polymorphic VT", having(Attribute.POLYMORPHIC_VT)),
        "wide_complex": ("Wide-complex tachycardia of uncertain origin", uncertain),
        "pacemaker_failure": ("Failure to capture or pace", failed),
        "pre_excited_af": (
            "Pre-excited AF",
            early[inside(early, state.findings.terrain.af_or_flutter)],
        ),
    }
