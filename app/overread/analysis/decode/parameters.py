"""Every threshold by which evidence becomes a label, in one object."""

from dataclasses import dataclass, field

from overread.analysis.decode.pacing.parameters import PacingParameters
from overread.core.scan import Reason


@dataclass(frozen=True, slots=True, kw_only=True)
class QrsParameters:
    """Beats, unreadable spans and VF. A swing is a lead's movement against its usual QRS."""

    refractory_s: float = 0.18
    t_wave_s: float = 0.45
    long_interval_s: float = 1.5  # under any lab's limit for a pause
    asystole_s: float = 3.0
    doubtful_beat: float = 0.3  # a probability
    many_ripples: int = 6
    flat_swing: float = 0.15
    clear_swing: float = 0.25  # in a lead that stays under this, a beat would be seen
    quiet_swing: float = 0.35
    beat_swing: float = 0.6
    blocking_drift: float = 1.0  # an amplifier thrown so far can go deaf for seconds
    surroundings_s: float = 30.0
    mostly: float = 0.8

    # Probabilities. A span grows from where the network is sure to where it stops thinking so.
    vf_sure: float = 0.8
    vf_likely: float = 0.5
    vf_possible: float = 0.25
    noise_sure: float = 0.8
    noise_likely: float = 0.5
    noise_possible: float = 0.35
    noise_slight: float = 0.15

    shortest_vf_s: float = 3.0
    shortest_sure_vf_s: float = 0.7
    shortest_possible_vf_s: float = 1.5
    shortest_sure_vf_by_gap_s: float = 2.4  # an amplifier coming back from a shock swings so
    flutter_cycle_s: float = 1 / 3
    shortest_flutter_s: float = 2.5
    vf_fringe_s: float = 4.0
    vf_bridge_s: float = 10.0

    # VT that looks like VF. A likeness is the correlation of one cycle with the next.
    vf_likeness: float = 0.7
    vt_likeness: float = 0.85
    monomorphic_likeness: float = 0.92
    shortest_vt_cycle_s: float = 0.24  # over 250 a minute it is flutter
    same_cycle_ratio: float = 1.25

    shortest_sure_noise_s: float = 0.7
    fewest_beats: int = 3  # beside noise, fewer are trusted only if each is sure
    fewest_beats_amid_noise: int = 10  # long noise will sooner or later mimic a few
    guessing_reach: int = 5  # state frames either side
    most_guesses: float = 2.5  # toss-ups within them
    island_rounds: int = 2  # removing one island can leave its neighbour amid noise

    background_beats: range = range(4, 17)  # in 10 s; a faster heart leaves no baseline to see
    background_probability: float = 0.2  # of noise or VF
    background_ratio: float = 2.0  # of a pause's activity to what went on between the beats


@dataclass(frozen=True, slots=True, kw_only=True)
class ClassParameters:
    """Each beat's class. Widths are by `qrs_width`."""

    # A missed ectopic beat costs more than a false one, which a person sees and corrects.
    s_weight: float = 2.0
    v_weight: float = 3.0
    fusion_weight: float = 0.5
    imposed: float = 0.75  # the probability that a rule gives, low enough that a person is asked
    overruled: float = 0.2  # what a rule leaves to the class that it overrules
    tempering: float = 0.7  # of the network's log odds, which are too bold for new patients

    lone_escapes: float = 2.2  # the most that are likely among a beat's neighbours
    late_ratio: float = 1.3  # to the intervals on both sides
    late_log_odds: float = 1.4  # for an escape, in a beat so late
    timing_log_odds: float = 1.6  # for S, where Artis's tests call a beat early

    possible_v_probability: float = 0.003  # the network's probability of V or fusion
    suspect_probability: float = 0.15  # its mean probability of V or S
    sure_v: float = 0.8
    repeating_p: float = 0.3  # the correlation of successive P zones
    fused_share: float = 0.4  # of the way from the usual beat to a ventricular neighbour
    whole_share: float = 0.7
    furthest_beats: int = 5

    escape_rr_s: float = 1.2  # a ventricular beat this late is an escape beat whatever the rate
    late_v_rr_s: float = 1.0

    long_run_beats: int = 30
    edge_beats: int = 6
    abrupt_ratio: float = 1.15
    paroxysm_ratio: float = 1.4
    fast_rr_s: float = 0.5
    ordinary_rr_s: float = 0.56
    slow_rr_s: float = 0.6
    wide: float = 2.3  # wider than four in five patients' own beats, and narrower than most V beats
    wide_run_ratio: float = 1.2
    wide_run_beats: int = 12
    block_beats: int = 150
    breathing_rr_s: float = 0.66
    breathing_ratio: float = 0.68
    whole_beat_s: float = 0.3
    very_fast_rr_s: float = 0.3
    very_fast_wide: float = 2.1
    paced_log_odds: float = 3.0
    led_run_beats: int = 4
    led_share: float = 0.6
    same_pr_s: float = 0.04
    shortest_led_s: float = 0.12  # from the middle of a P wave to that of its QRS


@dataclass(frozen=True, slots=True, kw_only=True)
class AtrialRunParameters:
    """The path between N and S. Steps are in log RR, and the rest in log odds of S."""

    abrupt_step: float = 0.1  # at which a turn is free
    turn_cost: float = 6.0  # at a steady rate
    largest_log_odds: float = 4.0
    steady_log_odds: float = -0.3  # for a beat that is not early
    plateau_step: float = 0.2  # at both ends of a fast stretch
    plateau_log_odds: float = 1.5


@dataclass(frozen=True, slots=True, kw_only=True)
class OriginParameters:
    """Weights in a premature beat's log odds of V against S."""

    bias: float = 2.2
    coupling: float = 4.0  # of the log of its interval over the sinus one
    narrowing: float = 10.0  # of the log of the usual QRS width over its own
    sameness: float = 3.0  # of the log of its deviation, below `same_deviation`
    same_deviation: float = 4.0
    p_wave: float = 2.0
    most_by_v: float = 2.0  # in all, beside a V beat


@dataclass(frozen=True, slots=True, kw_only=True)
class AtrialRhythmParameters:
    """AF and flutter. Log odds are one beat's, for AF or flutter against any other rhythm."""

    largest_log_odds: float = 5.0  # from either network
    wave_weight: float = 0.5
    sinus_weight: float = 14.0  # so that two sinus beats in a row end AF
    like_p: float = 0.7
    steady_pr_s: float = 0.03
    bias: float = 1.4
    v_log_odds: float = -0.1  # a ventricular beat says little about the atria
    bridged_paced_beats: int = 30  # in a row; more are no part of an episode
    plain_log_odds: float = 4.5
    plain_beats: int = 25
    near_beats: int = 600
    known_log_odds: float = 2.0
    switch_cost: float = 12.0
    flutter_switch_cost: float = 40.0

    episode_s: float = 30.0
    lasting_beats: tuple[int, int] = (60, 300)
    least_means: tuple[float, float] = (2.2, 0.8)  # in episodes so long
    burst_s: float = 5.0
    burst_beats: int = 8
    irregular_step: float = 0.06  # the median change in log RR
    fast_rr_s: float = 0.6
    edge_s: float = 0.2
    pause_s: float = 2.0
    sure_p: float = 0.9
    pause_ratio: float = 2.1
    escape_ratio: float = 1.5
    escape_beats: int = 4

    suspect_flutter_probability: float = 0.01  # the beat network's; a tenth of this in sinus rhythm
    metronomic_step: float = 0.012  # the mean change in log RR
    fastest_metronomic_rr_s: float = 0.55  # a faster rhythm may as well be SVT
    seen_flutter_log_odds: float = 1.0
    least_flutter_share: float = 0.3


@dataclass(frozen=True, slots=True, kw_only=True)
class ConductionParameters:
    """AV block, blocked atrial beats and junctional rhythm."""

    sure_p: float = 0.75
    no_p: float = 0.15
    missed_qrs: float = 0.4
    neighbours: int = 7  # beats on each side
    sinus_cycle_s: tuple[float, float] = (0.4, 1.6)
    on_time: float = 1.16  # the most that one sinus cycle exceeds another nearby
    regular: float = 1.1  # the most that one interval of an escape rhythm exceeds the next
    least_likeness: float = 0.6  # of a blocked P wave to the conducted ones
    most_shortfall: float = 0.4
    pause_s: float = 2.0  # a shorter interval is given no cause
    least_sinus_share: float = 0.15  # of the beats, for sinus rhythm to underlie the rest
    wenckebach_step_s: float = 0.035  # by which the PR shortens after the dropped beat
    same_p: float = 0.75  # the likeness of the P waves around one that is dropped unseen
    unseen_step_s: float = 0.06  # and what it needs to, if the dropped P wave is not seen
    two_to_one_share: float = 0.7  # of an episode's dropped beats that follow another
    longest_lapse_beats: int = 4  # in which a sustained finding may go unseen

    fastest_escape_rr_s: float = 1.0  # in complete block
    dissociated_beats: int = 4
    steady_pr_s: float = 0.03
    like_p: float = 0.4  # P waves that ride on other waves lose much of their likeness
    train_jitter: float = 0.15  # of the sinus cycle
    least_drift: float = 0.16  # of the sinus cycle: how far dissociated beats slide along it

    reset_cycles: tuple[float, float] = (1.25, 1.95)  # the pause after a blocked atrial beat
    bigeminal_cycles: float = 1.45  # the least for several in a row: breathing can give less
    notch_contrast: float = 3.0
    seen_notch_contrast: float = 1.8  # where the wave network too sees a P wave
    swing_beats: int = 20
    steady_swing: float = 0.04  # the mean change in log P-P
    notch_size: tuple[float, float] = (0.25, 6.0)

    junctional: float = 0.3  # the beat network's probability
    possibly_junctional: float = 0.01  # which will do where the wave network sees a quiet baseline
    seen_share: float = 0.25  # of a Holter's beats, led by a plain P wave
    strip_beats: int = 150
    slow_escape_rr_s: float = 1.2
    tachycardia_rr_s: float = 0.6
    af_log_odds: float = -1.0  # above this, a baseline without P waves may be slow AF
    loudest_baseline: float = 0.015  # of the QRS: in more noise a P wave could hide
    new_rate: float = 0.07  # in log RR
    lasting_beats: int = 12
    side_beats: int = 5  # compared on each side of a sudden change
    steady_beats: int = 10
    kept_p: float = 0.75  # the share of the sinus P wave that a sinus tachycardia keeps
    inverted_p: float = -0.2  # a correlation
    same_qrs: float = 0.3  # a distance, in units of the QRS


@dataclass(frozen=True, slots=True, kw_only=True)
class ShortEcgParameters:
    longest_s: float = 65  # a longer ECG's rhythms are decided as a Holter's are
    fewest_beats: int = 4
    sinus_share: float = 0.4  # of the conducted beats, led by a P wave
    no_p_share: float = 0.15
    stray_p_share: float = 0.25  # of ventricular beats, which dissociated P waves lead by chance
    regular_step: float = 0.05
    slowest_svt_bpm: float = 140  # below this, an unseen P wave is likelier small than absent
    slowest_wide_bpm: float = 120
    slowest_vt_bpm: float = 100
    wide_qrs_ms: float = 140
    very_wide_s: float = 0.03  # by `qrs_width_s`; few bundle-branch blocks reach it
    run_probability: float = 0.25  # a missed run costs more than a false one, which a person sees
    same_qrs: float = 0.8  # in a run, a V beat less like the usual one than this stays V
    sure_v: float = 0.6  # and so does one that the beat network is this sure of
    inverted_p_mv_ms: float = -1.5  # its area in lead II
    doubtful_run_beats: int = 6
    doubtful_pause_s: float = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class Parameters:
    qrs: QrsParameters = field(default_factory=QrsParameters)
    classes: ClassParameters = field(default_factory=ClassParameters)
    atrial_runs: AtrialRunParameters = field(default_factory=AtrialRunParameters)
    origin: OriginParameters = field(default_factory=OriginParameters)
    atrial_rhythm: AtrialRhythmParameters = field(default_factory=AtrialRhythmParameters)
    conduction: ConductionParameters = field(default_factory=ConductionParameters)
    short_ecg: ShortEcgParameters = field(default_factory=ShortEcgParameters)
    pacing: PacingParameters = field(default_factory=PacingParameters)
    without: frozenset[Reason] = frozenset()  # rules switched off, to measure what each earns


DEFAULT_PARAMETERS = Parameters()
