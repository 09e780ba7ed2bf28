"""The limits that turn beats into findings. Each study keeps its own copy."""

from typing import Annotated

from pydantic import Field

from overread.review.values import Value

Seconds = Annotated[float, Field(ge=0.5, le=3600)]
Rate = Annotated[float, Field(ge=10, le=350)]
HourOfDay = Annotated[int, Field(ge=0, le=23)]


class Thresholds(Value):
    """The defaults are for adults."""

    pause_s: Seconds = 2.0
    long_pause_s: Seconds = 3.0
    bradycardia_bpm: Rate = 50
    tachycardia_bpm: Rate = 100
    rate_episode_s: Seconds = 15
    fast_run_bpm: Rate = 100
    """A faster run is SVT or VT."""
    accelerated_ivr_bpm: Rate = 50
    sustained_vt_s: Seconds = 30
    af_episode_s: Seconds = 30
    af_bridge_s: Seconds = 300
    high_v_burden_percent: Annotated[float, Field(ge=0, le=100)] = 10
    critical_pause_s: Seconds = 3.0
    critical_pause_in_af_s: Seconds = 5.0
    critical_fast_bpm: Rate = 180
    critical_slow_bpm: Rate = 40
    critical_rate_s: Seconds = 30
    urgent_vt_beats: Annotated[int, Field(ge=3, le=1000)] = 6
    urgent_svt_s: Seconds = 30
    urgent_af_bpm: Rate = 110
    long_pr_ms: Annotated[int, Field(ge=100, le=400)] = 200
    critical_qtc_ms: Annotated[int, Field(ge=400, le=700)] = 500
    night_start_hour: HourOfDay = 22
    night_stop_hour: HourOfDay = 6


ADULT_THRESHOLDS = Thresholds()
