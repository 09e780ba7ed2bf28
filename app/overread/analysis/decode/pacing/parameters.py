"""The limits of the pacing rules. Widths and ratios are those of `Deflections`."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class PacingParameters:
    # From a spike to the mark in the middle of its QRS.
    in_qrs_s: float = -0.06
    ventricular_s: float = 0.15
    atrial_s: float = 0.42
    shortest_av_s: float = 0.07  # between the spikes of a pair

    least_size: float = 0.02

    # Sharp: narrower than any QRS, as a recorder of 150 Hz bandwidth leaves a spike.
    sharp_ms: float = 3.0
    sharp_isolation: float = 8
    plain_isolation: float = 20
    sharp_stillness: float = 1.5
    # For one spike to prove a pacemaker.
    lone_isolation: float = 30
    lone_size: float = 0.2
    lone_complex: float = 0.1
    lone_stillness: float = 4
    # Narrow: as tape or a 40 Hz filter leaves it. Some R waves are no wider.
    narrow_ms: float = 6.5
    narrow_size: float = 0.12
    narrow_isolation: float = 4.5
    alarm_isolation: float = 5.5  # for one that leads no beat
    # Blunt: narrow, and between a still baseline and a wide, smooth complex.
    blunt_ms: float = 7.2
    blunt_samples: float = 1.15  # at low sampling rates
    blunt_lead_in: float = 2.2
    blunt_complex: float = 0.7
    blunt_stillness: float = 3.0
    device_ease: float = 0.85  # of those three, where a device is recorded
    largest_complex: float = 6.0
    impulse_samples: float = 0.92
    impulse_complex: float = 0.3
    tall_ms: float = 5.4
    tall_lead_in: float = 4.5
    tall_complex: float = 0.45

    # A beat's mark on a spike with no QRS.
    marked_ms: float = 4.5
    on_spike_s: float = 0.03
    bare_share: float = 0.2  # of the activity beside the spikes that capture
    longest_av_s: float = 0.26

    neighbours: int = 6  # deflections on either side
    fewest_agreeing: int = 4
    same_latency_s: float = 0.02
    same_direction: float = 0.85  # a cosine, over the leads
    same_height: float = 2.2  # a ratio
    same_width: float = 1.25
    fastest_assumed_rr_s: float = 0.5
    fewest_blunt: int = 5  # spikes, to prove a pacemaker
    train_spread: float = 0.015
    train_intervals: int = 4
    train_s: tuple[float, float] = (0.4, 1.55)

    shape_radius: float = 0.35
    proving_share: float = 0.4  # of a shape's beats, with a blunt spike
    paced_share: float = 0.5
    plain_paced_share: float = 0.8
    wider: float = 1.3  # paced beats than own ones, for width to show fusion
    wide: float = 2.6  # by `qrs_width`
    metronomic_s: float = 0.006
    confidence: float = 0.95
    faint_confidence: float = 0.8
