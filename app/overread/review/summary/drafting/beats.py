"""The statements about single beats: ectopy, escapes, pacing, and what people marked."""

from collections.abc import Iterator

import numpy as np

from overread.core.beats import Attribute, Label
from overread.core.ranges import inside
from overread.core.scan import Subject
from overread.review.findings.span_masks import ranges_of
from overread.review.kinds import RUN_KINDS, EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.burdens import beats_labelled
from overread.review.summary.critical import critical_marks
from overread.review.summary.drafting.draft import (
    NOT_SOUGHT,
    Draft,
    Evidence,
    is_short_ecg,
    time_facts,
)
from overread.review.summary.drafting.morphologies import main_morphologies, morphologies_in_words
from overread.review.summary.drafting.pacing import unreported_paced_beats, with_chambers
from overread.review.summary.ectopy import is_mostly_in_runs
from overread.review.summary.pause_mechanisms import pauses_from
from overread.review.summary.wording import capitalised, count, listed, share

_ESCAPES = {
    Label.ATRIAL_ESCAPE: "atrial escape beat",
    Label.JUNCTIONAL_ESCAPE: "junctional escape beat",
    Label.VENTRICULAR_ESCAPE: "ventricular escape beat",
}
# By the key of the statement that reports them.
_ATTRIBUTES = {
    "pacemaker_failure": {
        Attribute.FAILURE_TO_CAPTURE: "failure to capture",
        Attribute.FAILURE_TO_PACE: "failure to pace",
    },
    "pacemaker_sensing": {Attribute.FAILURE_TO_SENSE: "failure to sense"},
    "pacing_sites": {
        Attribute.ATRIAL_PACED: "atrial pacing",
        Attribute.VENTRICULAR_PACED: "ventricular pacing",
    },
    "conduction": {
        Attribute.PRE_EXCITED: "ventricular pre-excitation",
        Attribute.BUNDLE_BRANCH_BLOCK: "bundle-branch block",
        Attribute.ABERRANT: "aberrant conduction",
    },
    "pause_causes": {
        Attribute.AFTER_AV_BLOCK: "pause from AV block",
        Attribute.AFTER_SINUS_PAUSE: "pause from sinus arrest or exit block",
        Attribute.AFTER_BLOCKED_PAC: "pause from a blocked PAC",
    },
}
# The episodes that a mark on a beat implies.
_IMPLIED_KINDS = {
    Attribute.FAILURE_TO_CAPTURE: EpisodeKind.FAILURE_TO_CAPTURE,
    Attribute.FAILURE_TO_PACE: EpisodeKind.FAILURE_TO_PACE,
    Attribute.FAILURE_TO_SENSE: EpisodeKind.FAILURE_TO_SENSE,
    Attribute.AFTER_AV_BLOCK: EpisodeKind.AV_BLOCK,
    Attribute.AFTER_BLOCKED_PAC: EpisodeKind.BLOCKED_PAC,
}


def beat_drafts(state: StudyState) -> Iterator[Draft]:
    """Yield the statements of PVCs, PACs, escapes, paced beats and attributes, for those found."""
    yield from _premature(state, Label.VENTRICULAR, Subject.V_BEATS)
    yield from _premature(state, Label.SUPRAVENTRICULAR, Subject.S_BEATS)
    counts, paced_percent = state.figures.beats, state.figures.paced_percent
    if escapes := {label: counts[label.symbol] for label in _ESCAPES if counts[label.symbol]}:
        text = listed([count(number, _ESCAPES[label]) for label, number in escapes.items()])
        facts = {label.symbol: number for label, number in escapes.items()}
        evidence = _example_of(list(escapes)[-1], state)
        yield Draft("escape_beats", f"{text}.", evidence, facts=facts, affirms=("escape_beats",))
    if paced_percent:
        paced_count = counts[Label.PACED.symbol]
        draft = Draft(
            "paced_beats",
            f"{count(paced_count, 'paced beat')} ({share(paced_percent)} of beats).",
            _example_of(Label.PACED, state),
            facts={"beats": paced_count, "percent": round(paced_percent, 1)},
            affirms=("paced_beats",),
        )
        yield with_chambers(draft, state) if state.findings.pacemaker.spikes else draft
    yield from _attributes(state)


def _premature(state: StudyState, label: Label, subject: Subject) -> Iterator[Draft]:
    figures = state.figures
    is_v, beat_count = label is Label.VENTRICULAR, figures.beats[label.symbol]
    burden = figures.v_burden_percent if is_v else figures.s_burden_percent
    if not burden:
        return
    text, is_high = count(beat_count, "PVC" if is_v else "PAC"), False
    if not is_short_ecg(state):
        is_high = is_v and burden >= state.notes.thresholds.high_v_burden_percent
        text += f" ({'high ' * is_high}burden {share(burden)})"
    in_runs = not is_short_ecg(state) and is_mostly_in_runs(subject, state)
    text += ", mostly in runs" * in_runs
    patterns, phrases = {}, []
    for pattern in ("couplet", "bigeminy", "trigeminy"):
        kind = EpisodeKind(f"{label.symbol.lower()}_{pattern}")
        if number := figures.episodes[kind].count:
            patterns[kind.value] = number
            is_pair = pattern == "couplet"
            phrases.append(
                count(number, pattern) if is_pair else f"{count(number, 'episode')} of {pattern}"
            )
    shapes = main_morphologies(state) if is_v else []
    not_sought = subject in state.not_assessed
    text += f", with {listed(phrases)}." if phrases else "."
    fusions = figures.beats[Label.FUSION.symbol] * is_v
    remarks = morphologies_in_words(
        state
    ) * is_v + f" Also {count(fusions, 'fusion beat')}." * bool(fusions)
    yield Draft(
        subject.value,
        text + remarks + NOT_SOUGHT * not_sought,
        _example_of(label, state),
        finding={"label": label.symbol, "is_high": is_high, "patterns": list(patterns)},
        facts={
            "beats": beat_count,
            "percent": round(burden, 1),
            "patterns": patterns,
            "shapes": [shape.beat_count for shape in shapes],
            "not_sought": not_sought,
            "in_runs": in_runs,
            "fusions": fusions,
        },
        affirms=(subject.value, *patterns),
    )


def _attributes(state: StudyState) -> Iterator[Draft]:
    for key, names in _ATTRIBUTES.items():
        marked = (
            unreported_paced_beats(state) if key == "pacing_sites" else state.findings.marked_beats
        )
        found = {
            attribute: samples
            for attribute in names
            if len(samples := marked.samples[marked.attributes & attribute.value != 0])
        }
        if key == "pause_causes":  # its counts must be those of the table of pauses
            found = {cause: pauses_from(cause, state) for cause in found}
        if found:
            noun = "instance" if key == "pause_causes" else "beat"
            text = "; ".join(f"{names[a]} in {count(len(s), noun)}" for a, s in found.items())
            first = int(next(iter(found.values()))[0])
            yield Draft(
                key,
                f"{capitalised(text)}.",
                (first, first + 1),
                finding={"attributes": [attribute.value for attribute in found]},
                facts={"beats": [len(samples) for samples in found.values()]},
                affirms=(key, *(_IMPLIED_KINDS[a].value for a in found if a in _IMPLIED_KINDS)),
            )
    for key, (title, samples) in critical_marks(state).items():
        if len(samples) and key not in _ATTRIBUTES:
            first = int(samples[0])
            text = f"{count(len(samples), 'beat')}, the first at {state.clock.describe(first)}"
            facts = {"beats": len(samples), "first": time_facts(first, state)}
            yield Draft(key, f"{title}: {text}.", (first, first + 1), facts=facts, affirms=(key,))


def _example_of(label: Label, state: StudyState) -> Evidence:
    """Return the middle beat of the class's commonest shape: the first is often an artifact.

    A premature beat inside a run shows no prematurity, so a single one is taken in its place.
    """
    beats = beats_labelled(state, label)
    templates, counts = np.unique(beats.templates, return_counts=True)
    alike = beats.samples[beats.templates == templates[counts.argmax()]]
    sample = int(alike[len(alike) // 2])
    if label in (Label.VENTRICULAR, Label.SUPRAVENTRICULAR):
        runs = ranges_of(*(state.findings.tables[kind] for kind in RUN_KINDS))
        outside = beats.samples[~inside(beats.samples, runs)]
        if len(outside) and sample not in outside:
            sample = int(outside[len(outside) // 2])
    return sample, sample + 1
