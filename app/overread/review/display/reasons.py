"""What decided a beat's label, in a clinician's words. Each says what its rule tests."""

from overread.core.scan import Reason

REASON_WORDS: dict[int, str] = {
    Reason.NETWORK: "The network decided, from shape and timing.",
    Reason.SAME_SHAPE: "It takes the label of most beats of this shape.",
    Reason.USUAL_SHAPE: "Not V: this is the patient's usual shape, on time at an ordinary rate.",
    Reason.WIDE_WITHOUT_P: "A wide shape that recurs without the usual P wave is ventricular.",
    Reason.SHAPE_OF_RUN: "Its shape departs from the usual as that of the V beats beside it does.",
    Reason.TIMING_TESTS: "The network was unsure, and the RR intervals say that it is premature.",
    Reason.WIDE_TACHYCARDIA: "It is part of a regular, wide tachycardia, taken for VT.",
    Reason.BUNDLE_BRANCH_BLOCK: (
        "P waves lead a long stretch of such beats at an ordinary rate, as in bundle-branch block."
    ),
    Reason.ABRUPT_TACHYCARDIA: "It is part of a long tachycardia that starts and stops abruptly.",
    Reason.STEADY_TACHYCARDIA: (
        "It is part of a steady run over 100 bpm that starts and stops at once, "
        "without the sinus P wave."
    ),
    Reason.PAROXYSM: "It is part of a steady tachycardia that a premature beat sets off.",
    Reason.SINUS_ARRHYTHMIA: (
        "Slow runs hardly quicker than the sinus beats are taken for sinus arrhythmia."
    ),
    Reason.CUT_BEAT: "The signal starts or stops beside it, so it is left normal.",
    Reason.ARTEFACT: (
        "One of two doubtful beats of no known shape, with the rhythm undisturbed: "
        "perhaps artefact."
    ),
    Reason.P_ON_TIME: "Not premature: its P wave keeps time, and others nearby are not conducted.",
    Reason.STRIP_WITHOUT_P: "The whole ECG is a regular rhythm in which P waves were not found.",
    Reason.STRIP_RUN: "It is one of five or more fast, alike beats, taken for SVT.",
    Reason.IN_AF: "The scan found AF or flutter here, and took it for a conducted beat.",
    Reason.JUNCTIONAL_RHYTHM: "It is one of several regular, conducted beats with no P wave.",
    Reason.SINUS_RUNS_ON: (
        "The sinus rate and PR carry on through these beats, as with a change of lead or posture."
    ),
    Reason.PREMATURE_ORIGIN: (
        "A close call between PAC and PVC, settled by its coupling interval, P wave and QRS width."
    ),
    Reason.PACING_SPIKE: "A pacing spike was found before it, or before the beats of its shape.",
}
