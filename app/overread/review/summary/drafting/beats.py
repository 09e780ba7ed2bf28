"""The statements about single beats: ectopy, escapes, pacing, and what people marked."""

from collections.abc import Iterator

import numpy as np

from overread.core.beats import NO_TEMPLATE, Attribute, Label
from overread.core.scan import Subject
from overread.review.findings.episodes import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.burdens import beats_labelled, v_burden_by_shape
from overread.review.summary.critical import critical_marks
from overread.review.summary.drafting.draft import Draft, Evidence, is_short
from overread.review.summary.drafting.episodes import NOT_SOUGHT, fibrillates_throughout
from overread.review.summary.wording import capitalised, count, listed, share

NAMED_SHAPES = 3
LEAST_SHAPE_SHARE = 0.05  # of the V beats, for a shape to be given its own burden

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
        Attribute.AFTER_BLOCKED_PAC: "pause from a blocked premature atrial beat",
    },
}


def beat_drafts(state: StudyState) -> Iterator[Draft]:
    yield from _premature(state, Label.VENTRICULAR, Subject.V_BEATS)
    if not fibrillates_throughout(state):
        yield from _premature(state, Label.SUPRAVENTRICULAR, Subject.S_BEATS)
    counts, paced_percent = state.figures.beats, state.figures.paced_percent
    escapes = [label for label in _ESCAPES if counts[label.symbol]]
    if escapes:
        text = listed([count(counts[label.symbol], _ESCAPES[label]) for label in escapes])
        yield Draft("escape_beats", f"{text}.", _example_of(escapes[-1], state))
    if paced_percent:
        text = (
            f"{count(counts[Label.PACED.symbol], 'paced beat')} ({share(paced_percent)} of beats)"
        )
        yield Draft("paced_beats", f"{text}.", _example_of(Label.PACED, state))
    yield from _attributes(state)


def _premature(state: StudyState, label: Label, subject: Subject) -> Iterator[Draft]:
    figures, name = state.figures, label.name.lower()
    is_v, beat_count = label is Label.VENTRICULAR, figures.beats[label.symbol]
    burden = figures.v_burden_percent if is_v else figures.s_burden_percent
    if not burden:
        if subject in state.scan.assessed and not is_short(state):
            yield Draft(subject.value, f"No {name} premature beats.")
        return
    text, evidence = count(beat_count, f"{name} premature beat"), _example_of(label, state)
    if not is_short(state):
        is_high = is_v and burden >= state.notes.thresholds.high_v_burden_percent
        text += f" ({share(burden)} of beats{', a high burden' * is_high})"
    patterns = []
    for pattern in ("couplet", "bigeminy", "trigeminy"):
        number = figures.episodes[EpisodeKind(f"{label.symbol.lower()}_{pattern}")].count
        if number:
            is_pair = pattern == "couplet"
            patterns.append(
                count(number, pattern) if is_pair else f"{count(number, 'episode')} of {pattern}"
            )
    text += f", with {listed(patterns)}." if patterns else "."
    if is_v:
        text += _shapes(state)
    yield Draft(subject.value, text + NOT_SOUGHT * (subject not in state.scan.assessed), evidence)


def _shapes(state: StudyState) -> str:
    """Templates are finer than foci, so this gives shares and never says "multifocal"."""
    shapes, v_count = v_burden_by_shape(state), state.figures.beats[Label.VENTRICULAR.symbol]
    known = [shape for shape in shapes if shape.template != NO_TEMPLATE]
    main = [s for s in known[:NAMED_SHAPES] if s.beat_count >= LEAST_SHAPE_SHARE * v_count]
    if v_count < 2 or not main:
        return ""
    if len(shapes) == 1:
        return " All have one shape."
    if is_short(state) or main[0].percent < 0.1:
        return f" The commonest shape accounts for {main[0].beat_count:,} of them."
    return f" Burden by main shape: {', '.join(share(shape.percent) for shape in main)}."


def _attributes(state: StudyState) -> Iterator[Draft]:
    beats = state.findings.labels.beats
    marked = beats[np.flatnonzero(beats.attributes != 0)]
    for key, names in _ATTRIBUTES.items():
        found = {
            name: marked.samples[marked.attributes & a.value != 0] for a, name in names.items()
        }
        found = {name: samples for name, samples in found.items() if len(samples)}
        if found:
            noun = "instance" if key == "pause_causes" else "beat"
            text = "; ".join(f"{name} in {count(len(s), noun)}" for name, s in found.items())
            first = int(next(iter(found.values()))[0])
            yield Draft(key, f"{capitalised(text)}.", (first, first + 1))
    for key, (title, samples) in critical_marks(state).items():
        if len(samples) and key not in _ATTRIBUTES:
            first = int(samples[0])
            text = f"{count(len(samples), 'beat')}, the first at {state.clock.describe(first)}"
            yield Draft(key, f"{title}: {text}.", (first, first + 1))


def _example_of(label: Label, state: StudyState) -> Evidence:
    """The middle beat of the class's commonest shape: the first is too often an artifact."""
    beats = beats_labelled(state, label)
    templates, counts = np.unique(beats.templates, return_counts=True)
    alike = beats.samples[beats.templates == templates[counts.argmax()]]
    sample = int(alike[len(alike) // 2])
    return sample, sample + 1
