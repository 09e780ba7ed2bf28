"""What decided a beat's label, in a clinician's words. Each says what its rule tests."""

from overread.core.scan import Reason

REASON_WORDS: dict[int, str] = {
    Reason.NETWORK: "The network decided, from shape and timing.",
    Reason.SAME_SHAPE: "It takes the label of most beats of this shape.",
    Reason.SHAPE_OF_RUN: "Its shape departs from the usual as that of the V beats beside it does.",
    Reason.TIMING_TESTS: "The network was unsure, and the RR intervals say that it is premature.",
    Reason.WIDE_TACHYCARDIA: "It is part of a regular, wide tachycardia, taken for VT.",
    Reason.STEADY_TACHYCARDIA: (
        "It is part of a steady run over 100 bpm that starts and stops at once, "
        "without the sinus P wave."
    ),
    Reason.PAROXYSM: "It is part of a steady tachycardia that a premature beat sets off.",
    Reason.SINUS_ARRHYTHMIA: (
        "Slow runs hardly quicker than the sinus beats are taken for sinus arrhythmia."
    ),
    Reason.CUT_BEAT: "The signal stops just after it, so it is left normal.",
    Reason.P_ON_TIME: "Not premature: its P wave keeps time, and others nearby are not conducted.",
    Reason.STRIP_WITHOUT_P: "The whole ECG is a regular rhythm in which P waves were not found.",
    Reason.STRIP_RUN: "It is one of five or more fast, alike beats, taken for SVT.",
    Reason.IN_AF: "The scan found AF or flutter here, and took it for a conducted beat.",
    Reason.JUNCTIONAL_RHYTHM: "It is one of several regular, conducted beats with no P wave.",
    Reason.FAINT_P: "The P waves are faint here, but the rhythm is not clearly junctional.",
    Reason.LATE_BEAT: "It ends a sudden pause, and its P wave is in doubt: an escape beat.",
    Reason.SAME_RATE: "The rate does not step here, so it is labelled as the beats beside it are.",
    Reason.SINUS_RUNS_ON: (
        "The sinus rate and PR carry on through these beats, as with a change of lead or posture."
    ),
    Reason.PREMATURE_ORIGIN: (
        "A close call between PAC and PVC, settled by its coupling interval, P wave and QRS width."
    ),
    Reason.AS_WIDE_AS_PACED: "An early beat as wide as the paced ones is taken for ventricular.",
    Reason.PACING_SPIKE: "A pacing spike was found before it, or before the beats of its shape.",
}
