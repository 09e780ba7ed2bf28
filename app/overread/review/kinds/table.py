"""Every kind of finding. After a change, run `python -m overread.review.kinds.frontend`."""

from enum import StrEnum
from typing import Any, Self

from overread.core.beats import Label
from overread.core.scan import Rhythm, Subject
from overread.core.spans import POSSIBLE_ASYSTOLE, POSSIBLE_VF, UNREADABLE_KINDS, SpanKind
from overread.review.kinds.spec import Absence, KindSpec, Source, SpanRules, Subtype, WfdbCodes

# Subtypes that the derivation gives.
CONVERSION_PAUSE = "conversion"
PAUSE_IN_AF = "in_af"
JUNCTIONAL_TACHYCARDIA = "junctional"
ATRIAL_TACHYCARDIA = "atrial"
LEFT_BLOCK, RIGHT_BLOCK, WIDE_QRS = "left", "right", "wide_qrs"
POSSIBLY_POSTURAL = "possibly_postural"

# Each says what drives the atria, so that only one can hold at a time.
_ATRIAL_SPANS = frozenset(
    {
        *(SpanKind.AF, SpanKind.FLUTTER, SpanKind.JUNCTIONAL),
        *(SpanKind.ECTOPIC_ATRIAL, SpanKind.SINUS_ARRHYTHMIA),
    }
)
# Drawing noise erases every other span, since unreadable signal is no finding.
_KEPT_UNDER_NOISE = UNREADABLE_KINDS | {
    *(SpanKind.AF, SpanKind.FLUTTER),
    *(SpanKind.FAILURE_TO_CAPTURE, SpanKind.FAILURE_TO_SENSE, SpanKind.FAILURE_TO_PACE),
    *(SpanKind.FIRST_DEGREE_BLOCK, SpanKind.BUNDLE_BRANCH_BLOCK),
    *(SpanKind.ST_DEPRESSION, SpanKind.ST_ELEVATION),
}
# Of a pacemaker failure. A dismissed one is only a span, which keeps it from being derived again.
SUSPECTED, CONFIRMED, DISMISSED = "suspected", "confirmed", "dismissed"


def _pacemaker_failure(span: SpanKind, subject: Subject = Subject.PACEMAKER) -> KindSpec:
    name = span.value.replace("_", " ")
    return KindSpec(
        key=span.value,
        name=name,
        label=name.capitalize(),
        source=Source.SPAN,
        colour="class-paced",
        subject=subject,
        spans=SpanRules(kinds={span: name.capitalize()}, is_event=True),
        subtypes={
            CONFIRMED: Subtype("confirmed", name, is_chosen=False),
            SUSPECTED: Subtype("suspected", f"suspected {name}", is_chosen=False),
            DISMISSED: Subtype("dismissed", is_chosen=False),
        },
        keys=(),
        fhir_title=f"Episodes of {name}, suspected or confirmed",
        queue_weight=30,
        statement="episodes",
        strip="longest",
    )


def _pattern(key: str, name: str, label: str, **more: Any) -> KindSpec:
    """Return the spec of a couplet, bigeminy or trigeminy, whose key starts with v or s."""
    is_ventricular = key.startswith("v")
    return KindSpec(
        key=key,
        name=name,
        label=label,
        source=Source.RUN,
        colour="class-v" if is_ventricular else "class-s",
        subject=Subject.V_BEATS if is_ventricular else Subject.S_BEATS,
        **more,
    )


def _measured(span: SpanKind, name: str, label: str, **more: Any) -> KindSpec:
    """Return the spec of a kind that is measured on the median beats."""
    return KindSpec(
        key=span.value,
        name=name,
        label=label,
        source=Source.SPAN,
        spans=SpanRules(kinds={span: label}, is_measured=True),
        keys=(),
        fhir_title=f"Episodes of {name}",
        statement="own",  # whose strip shows a typical beat, an onset or a peak
        **more,
    )


def _st_shift(span: SpanKind, name: str, **more: Any) -> KindSpec:
    subtypes = {
        POSSIBLY_POSTURAL: Subtype(
            "possibly postural", f"{name}, possibly postural", is_chosen=False, is_doubt=True
        )
    }
    return _measured(
        span, name, name, colour="span-st", subject=Subject.ST, subtypes=subtypes, **more
    )


class EpisodeKind(StrEnum):
    """A kind of finding. The most severe come first."""

    spec: KindSpec

    def __new__(cls, spec: Any) -> Self:  # a KindSpec here; `EpisodeKind(key)` looks one up
        kind = str.__new__(cls, spec.key)
        kind._value_, kind.spec = spec.key, spec
        return kind

    VF = KindSpec(
        key="vf",
        name="ventricular flutter or fibrillation",
        label="VF",
        source=Source.SPAN,
        colour="danger",
        subject=Subject.VF,
        spans=SpanRules(
            kinds={SpanKind.VF: "VF"},
            excludes=frozenset({SpanKind.VT, SpanKind.NOISE}),
            hides_beats=True,
        ),
        primary_rhythm=Rhythm.NO_P,
        keys=(),
        wfdb=WfdbCodes(note="", rank=0, aliases=("(VF", "(VFIB", "(VFL")),  # written as [ and ]
        fhir_title="Episodes of ventricular flutter or fibrillation",
        statement="episodes",
        strip="longest",
    )
    VT = KindSpec(
        key="vt",
        name="ventricular tachycardia",
        label="VT",
        source=Source.RUN,
        colour="class-v",
        subject=Subject.V_BEATS,
        # For VT whose complexes are not marked, or cannot be told apart.
        spans=SpanRules(
            kinds={SpanKind.VT: "VT"},
            excludes=frozenset({SpanKind.VF, SpanKind.NOISE}),
            hides_beats=True,
        ),
        subtypes={
            "torsades": Subtype("torsades de pointes", "torsades de pointes"),
            "polymorphic": Subtype("polymorphic", "polymorphic ventricular tachycardia"),
            "monomorphic": Subtype("monomorphic", "monomorphic ventricular tachycardia"),
        },
        beat_label=Label.VENTRICULAR,
        is_run=True,
        primary_rhythm=Rhythm.NO_P,
        keys=("Shift+V",),
        wfdb=WfdbCodes(note="(VT", rank=1),
        fhir_title="Runs of ventricular tachycardia",
        queue_weight=30,
        statement="runs",
        absence=Absence("No ventricular tachycardia.", ("vf", "polymorphic_vt", "wide_complex")),
        strip="longest_and_fastest",
        is_always_seen=True,
    )
    PAUSE = KindSpec(
        key="pause",
        name="pause",
        label="Pause",
        source=Source.TIMING,
        colour="class-q",
        subject=Subject.PAUSES,
        subtypes={
            CONVERSION_PAUSE: Subtype("conversion", "conversion pause", is_chosen=False),
            PAUSE_IN_AF: Subtype("in AF", "pause during AF or flutter", is_chosen=False),
        },
        fhir_title="Pauses",
        statement="own",
        absence=Absence("No pause of {limit:g} s or more.", limit="pause_s"),
        strip="whole",
        is_always_seen=True,
    )
    SINUS_ARREST = KindSpec(
        key="sinus_arrest",
        name="sinus arrest",
        label="Sinus arrest",
        source=Source.SPAN,
        colour="class-q",
        subject=Subject.PAUSES,
        spans=SpanRules(
            kinds={SpanKind.SINUS_ARREST: "Sinus arrest"},
            excludes=frozenset(
                {SpanKind.AV_BLOCK, SpanKind.BLOCKED_PAC, SpanKind.AF, SpanKind.FLUTTER}
            ),
            is_event=True,
        ),
        keys=(),
        wfdb=WfdbCodes(note="(SARREST", rank=6),
        statement="events",
        strip="whole",
        is_sought=False,
    )
    AV_BLOCK = KindSpec(
        key="av_block",
        name="AV block",
        label="AV block",
        source=Source.SPAN,
        colour="class-q",
        subject=Subject.AV_BLOCK,
        spans=SpanRules(
            kinds={SpanKind.AV_BLOCK: "AV block"},
            excludes=frozenset({SpanKind.SINUS_ARREST}),
            replaces_sinus=True,
        ),
        subtypes={
            "complete": Subtype("Complete", "complete AV block", wfdb_note="(B3"),
            "high_grade": Subtype("High-grade", "high-grade AV block"),
            "mobitz_2": Subtype("Mobitz II", "second-degree AV block, Mobitz II"),
            "two_to_one": Subtype("2:1", "2:1 AV block"),
            "wenckebach": Subtype(
                "Mobitz I (Wenckebach)", "second-degree AV block, Mobitz I (Wenckebach)"
            ),
        },
        untyped_name="second- or third-degree AV block, type not determined",
        primary_rhythm=Rhythm.AV_BLOCK,
        keys=(),
        wfdb=WfdbCodes(note="(BII", rank=6),
        fhir_title="Episodes of AV block",
        queue_weight=30,
        statement="episodes",
        absence=Absence("No second- or third-degree AV block."),
        strip="longest",
    )
    FAILURE_TO_CAPTURE = _pacemaker_failure(SpanKind.FAILURE_TO_CAPTURE)
    FAILURE_TO_PACE = _pacemaker_failure(SpanKind.FAILURE_TO_PACE, Subject.LOWER_RATE)
    FAILURE_TO_SENSE = _pacemaker_failure(SpanKind.FAILURE_TO_SENSE)
    AF = KindSpec(
        key="af",
        name="atrial fibrillation",
        label="AF",
        source=Source.SPAN,
        colour="span-atrial",
        subject=Subject.AF,
        spans=SpanRules(
            kinds={SpanKind.AF: "AF"},
            excludes=_ATRIAL_SPANS - {SpanKind.AF} | {SpanKind.SINUS_ARREST},
            replaces_sinus=True,
            bridges_noise=True,
        ),
        primary_rhythm=Rhythm.FIBRILLATION,
        keys=("Shift+A",),
        wfdb=WfdbCodes(note="(AFIB", rank=3, aliases=("(AF",)),
        fhir_title="Episodes of atrial fibrillation",
        queue_weight=30,
        statement="own",
        absence=Absence("No atrial fibrillation.", ("af_burst",)),
        strip="longest",
    )
    FLUTTER = KindSpec(
        key="flutter",
        name="atrial flutter",
        label="Flutter",
        source=Source.SPAN,
        colour="class-f",
        subject=Subject.FLUTTER,
        spans=SpanRules(
            kinds={SpanKind.FLUTTER: "Flutter"},
            excludes=_ATRIAL_SPANS - {SpanKind.FLUTTER} | {SpanKind.SINUS_ARREST},
            replaces_sinus=True,
            bridges_noise=True,
        ),
        primary_rhythm=Rhythm.FLUTTER,
        keys=("Shift+F",),
        wfdb=WfdbCodes(note="(AFL", rank=4),
        fhir_title="Episodes of atrial flutter",
        queue_weight=30,
        statement="own",
        strip="longest",
    )
    SVT = KindSpec(
        key="svt",
        name="supraventricular tachycardia",
        label="SVT",
        source=Source.RUN,
        colour="class-s",
        subject=Subject.S_BEATS,
        subtypes={
            JUNCTIONAL_TACHYCARDIA: Subtype(
                "junctional", "junctional tachycardia", is_chosen=False, span=SpanKind.JUNCTIONAL
            ),
            ATRIAL_TACHYCARDIA: Subtype(
                "atrial tachycardia", "atrial tachycardia", span=SpanKind.ECTOPIC_ATRIAL
            ),
        },
        beat_label=Label.SUPRAVENTRICULAR,
        is_run=True,
        primary_rhythm=Rhythm.NO_P,
        keys=("Shift+S",),
        wfdb=WfdbCodes(note="(SVTA", rank=5),
        fhir_title="Runs of supraventricular tachycardia",
        queue_weight=10,
        statement="runs",
        absence=Absence("No supraventricular tachycardia.", ("wide_complex",)),
        strip="longest_and_fastest",
    )
    # An AF span too short to be an episode of AF.
    AF_BURST = KindSpec(
        key="af_burst",
        name="AF burst",
        label="AF burst",
        source=Source.SPAN,
        colour="span-atrial",
        subject=Subject.AF,
        fhir_title="Bursts of atrial fibrillation",
        queue_weight=10,
        statement="episodes",
        strip="longest",
    )
    SHORT_SVT = KindSpec(
        key="short_svt",
        name="short SVT",
        label="Short SVT",
        source=Source.RUN,
        colour="class-s",
        subject=Subject.S_BEATS,
        is_run=True,
    )
    IVR = KindSpec(
        key="ivr",
        name="idioventricular rhythm",
        label="IVR or AIVR",
        source=Source.RUN,
        colour="class-v",
        subject=Subject.V_BEATS,
        is_run=True,
        primary_rhythm=Rhythm.NO_P,
        wfdb=WfdbCodes(note="(IVR", rank=2),
        queue_weight=10,
        statement="runs",
        strip="longest",
    )
    S_RUN = KindSpec(
        key="s_run",
        name="atrial run",
        label="Atrial run",
        source=Source.RUN,
        colour="class-s",
        subject=Subject.S_BEATS,
        is_run=True,
        wfdb=WfdbCodes(note="(SVTA", rank=5),
        statement="runs",
        strip="longest",
    )
    JUNCTIONAL = KindSpec(
        key="junctional",
        name="junctional rhythm",
        label="Junctional",
        source=Source.SPAN,
        colour="span-other",
        subject=Subject.JUNCTIONAL,
        spans=SpanRules(
            kinds={SpanKind.JUNCTIONAL: "Junctional"},
            excludes=_ATRIAL_SPANS - {SpanKind.JUNCTIONAL},
            replaces_sinus=True,
        ),
        primary_rhythm=Rhythm.NO_P,
        keys=("Shift+J",),
        wfdb=WfdbCodes(note="(NOD", rank=7, aliases=("(J",)),
        queue_weight=10,
        statement="episodes",
        strip="longest",
    )
    ECTOPIC_ATRIAL = KindSpec(
        key="ectopic_atrial",
        name="ectopic atrial rhythm",
        label="Ectopic atrial rhythm",
        source=Source.SPAN,
        colour="span-other",
        subject=Subject.JUNCTIONAL,
        spans=SpanRules(
            kinds={SpanKind.ECTOPIC_ATRIAL: "Ectopic atrial"},
            excludes=_ATRIAL_SPANS - {SpanKind.ECTOPIC_ATRIAL},
            replaces_sinus=True,
        ),
        primary_rhythm=Rhythm.ECTOPIC_ATRIAL,
        keys=(),
        wfdb=WfdbCodes(note="(EAR", rank=6),
        statement="episodes",
        strip="longest",
        is_sought=False,
    )
    BLOCKED_PAC = KindSpec(
        key="blocked_pac",
        name="blocked PAC",
        label="Blocked PAC",
        source=Source.SPAN,
        colour="span-other",
        subject=Subject.AV_BLOCK,
        spans=SpanRules(kinds={SpanKind.BLOCKED_PAC: "Blocked PAC"}, is_event=True),
        statement="events",
        strip="example",
    )
    ST_ELEVATION = _st_shift(SpanKind.ST_ELEVATION, "ST elevation", queue_weight=60)
    ST_DEPRESSION = _st_shift(
        SpanKind.ST_DEPRESSION,
        "ST depression",
        queue_weight=50,
        absence=Absence(
            "No ST episode of {limit:g} mV or more.", ("st_elevation",), limit="st_deviation_mv"
        ),
    )
    BUNDLE_BRANCH_BLOCK = _measured(
        SpanKind.BUNDLE_BRANCH_BLOCK,
        "bundle-branch block",
        "Bundle-branch block",
        colour="span-conduction",
        subject=Subject.BUNDLE_BRANCH_BLOCK,
        subtypes={
            LEFT_BLOCK: Subtype("left", "left bundle-branch block"),
            RIGHT_BLOCK: Subtype("right", "right bundle-branch block"),
            WIDE_QRS: Subtype("or other wide QRS", "wide QRS", is_chosen=False),
        },
        queue_weight=20,
    )
    FIRST_DEGREE_BLOCK = _measured(
        SpanKind.FIRST_DEGREE_BLOCK,
        "first-degree AV block",
        "First-degree block",
        colour="span-conduction",
        subject=Subject.FIRST_DEGREE_BLOCK,
        queue_weight=20,
    )
    BRADYCARDIA = KindSpec(
        key="bradycardia",
        name="bradycardia",
        label="Bradycardia",
        source=Source.TIMING,
        colour="class-n",
        subject=Subject.RATES,
        statement="own",
    )
    TACHYCARDIA = KindSpec(
        key="tachycardia",
        name="tachycardia",
        label="Tachycardia",
        source=Source.TIMING,
        colour="class-n",
        subject=Subject.RATES,
        statement="own",
    )
    V_COUPLET = _pattern(
        "v_couplet",
        "ventricular couplet",
        "Ventricular couplet",
        fhir_title="Ventricular couplets",
        strip="example",
    )
    V_BIGEMINY = _pattern(
        "v_bigeminy",
        "ventricular bigeminy",
        "Ventricular bigeminy",
        wfdb=WfdbCodes(note="(B", rank=8),
        strip="example",
    )
    V_TRIGEMINY = _pattern(
        "v_trigeminy",
        "ventricular trigeminy",
        "Ventricular trigeminy",
        wfdb=WfdbCodes(note="(T", rank=9),
    )
    S_COUPLET = _pattern(
        "s_couplet",
        "atrial couplet",
        "Atrial couplet",
        fhir_title="Supraventricular couplets",
        strip="example",
    )
    S_BIGEMINY = _pattern(
        "s_bigeminy", "atrial bigeminy", "Atrial bigeminy", wfdb=WfdbCodes(note="(AB", rank=10)
    )
    S_TRIGEMINY = _pattern("s_trigeminy", "atrial trigeminy", "Atrial trigeminy")
    SINUS_ARRHYTHMIA = KindSpec(
        key="sinus_arrhythmia",
        name="sinus arrhythmia",
        label="Sinus arrhythmia",
        source=Source.SPAN,
        colour="class-n",
        subject=Subject.RATES,
        spans=SpanRules(
            kinds={SpanKind.SINUS_ARRHYTHMIA: "Sinus arrhythmia"},
            excludes=_ATRIAL_SPANS - {SpanKind.SINUS_ARRHYTHMIA},
        ),
        keys=(),
        wfdb=WfdbCodes(note="(SARRH", rank=11),
        statement="episodes",
        strip="longest",
        is_sought=False,
    )
    NOISE = KindSpec(
        key="noise",
        name="unreadable signal",
        label="Noise",
        source=Source.SPAN,
        colour="span-noise",
        subject=None,
        spans=SpanRules(
            kinds={SpanKind.NOISE: "Noise", SpanKind.NO_SIGNAL: "No signal"},
            excludes=frozenset(SpanKind) - _KEPT_UNDER_NOISE,
            hides_beats=True,
        ),
        subtypes={
            POSSIBLE_VF: Subtype("could be VF", is_chosen=False),
            POSSIBLE_ASYSTOLE: Subtype("could be asystole", is_chosen=False),
        },
        keys=("X",),
        wfdb=WfdbCodes(note="", rank=0, aliases=("(NOISE",)),  # written as ~
    )
