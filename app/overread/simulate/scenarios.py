"""Ready-made scripts, of any length."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count, cycle

from overread.core.errors import OverreadError
from overread.simulate.artefacts import Artefact
from overread.simulate.rhythms import (
    AtrialFibrillation,
    AvBlock,
    EctopicAtrial,
    Flutter,
    Junctional,
    Paced,
    Pause,
    Vf,
)
from overread.simulate.script import Mark, Pattern, Sinus, Step, Svt, Vt
from overread.simulate.simulation import DEFAULT_LEADS, DEFAULT_RATE_HZ, Simulation, simulate
from overread.simulate.waves import standard_leads

START = datetime(2025, 3, 3, 9, 0)
HOUR_S = 3600
_STRETCH_S = 120  # a day is scripted in stretches of this length


@dataclass(frozen=True, slots=True)
class Scenario:
    hours: float  # unless another length is asked for
    script: Callable[[random.Random], Iterator[Step]]  # endless
    artefacts_an_hour: float = 0.0


def _demo(rng: random.Random) -> Iterator[Step]:
    def sinus(minutes: float, bpm: float, end_bpm: float) -> Sinus:
        return Sinus(60 * minutes, bpm=bpm, end_bpm=end_bpm, s_share=0.008, v_share=0.012)

    return cycle(
        [
            *(Sinus(2, bpm=72), Pattern("NVNNNNSNN", bpm=72), sinus(6, 72, 78)),
            *(Pattern("NVVN", bpm=78), sinus(4, 78, 70), Pattern("NV", repeat=9), sinus(5, 70, 74)),
            *(Svt(7, bpm=148), sinus(4, 74, 76), Pattern("NSSNNaNNFN", bpm=76), sinus(3, 76, 84)),
            *(sinus(4, 84, 128), sinus(2, 128, 134), sinus(5, 134, 82), sinus(4, 82, 76)),
            *(Vt(7, bpm=168), Sinus(9, bpm=80), Mark("Light-headed"), sinus(6, 80, 72)),
            *(Pattern("NNV", repeat=7), sinus(5, 72, 74), Pattern("NS", repeat=5), Sinus(15)),
            *(Svt(42, bpm=172), Sinus(4, bpm=82), Mark("Palpitations"), sinus(7, 82, 72)),
            *(Pattern("NSNNSS"), AtrialFibrillation(14 * 60, bpm=118, v_share=0.006), Pause(3.4)),
            *(Sinus(5, bpm=54), Mark("Dizzy"), sinus(5, 56, 66), Pattern("NNxNNaN", bpm=66)),
            *(sinus(8, 66, 58), Pattern("NWVN", bpm=58), sinus(6, 58, 52), Sinus(150, bpm=46)),
            *(Pause(2.3), sinus(6, 50, 60), Svt(4, bpm=126), sinus(7, 60, 68), Vt(3, bpm=142)),
            sinus(16, 68, 72),
        ]
    )


def _daily_rate_bpm(elapsed_s: float) -> float:
    hour = (START.hour + elapsed_s / HOUR_S) % 24
    wakefulness = math.tanh(3 * (math.cos(2 * math.pi * (hour - 15) / 24) + 0.5))
    return 67 + 11 * wakefulness


def _healthy(rng: random.Random) -> Iterator[Sinus]:
    bpm, activity = _daily_rate_bpm(0), 0.0
    for elapsed_s in count(_STRETCH_S, _STRETCH_S):
        resting_bpm = _daily_rate_bpm(elapsed_s)
        exertion = rng.uniform(25, 55) if resting_bpm > 75 and rng.random() < 0.02 else 0
        activity = 0.75 * activity + rng.gauss(0, 2.5) + exertion
        previous_bpm, bpm = bpm, min(max(resting_bpm + activity, 51), 165)
        yield Sinus(_STRETCH_S, bpm=previous_bpm, end_bpm=bpm)


def _holter(rng: random.Random) -> Iterator[Step]:
    for stretch in _healthy(rng):
        bpm = stretch.end_bpm or stretch.bpm
        # Each event with its probability in a stretch.
        events: list[tuple[float, list[Step]]] = [
            (0.03, [Pattern("NVV", bpm=bpm)]),
            (0.03, [Pattern("NSS", bpm=bpm)]),
            (0.015, [Pattern(rng.choice(("NV", "NNV", "NS")), repeat=rng.randint(3, 12), bpm=bpm)]),
            (0.012, [Svt(rng.randint(3, 16), bpm=bpm + rng.uniform(60, 90))]),
            (0.004, [Vt(rng.randint(3, 9), bpm=bpm + rng.uniform(70, 100))]),
            (0.004, [Pause(rng.uniform(2.1, 3.5))]),
            (0.003, [AtrialFibrillation(rng.uniform(60, 900)), Mark("Palpitations")]),
        ]
        steps = [step for share, event in events if rng.random() < share for step in event]
        yield replace(stretch, s_share=0.004, v_share=0.008)
        for step in steps:
            yield from (step, Sinus(5, bpm=bpm))


def _exercise(rng: random.Random) -> Iterator[Step]:
    stages = ((180, 70, 72), (600, 72, 175), (60, 175, 178), (120, 178, 120), (840, 120, 70))
    return cycle([Sinus(seconds, bpm=bpm, end_bpm=end_bpm) for seconds, bpm, end_bpm in stages])


def _between_sinus(*steps: Step) -> Callable[[random.Random], Iterator[Step]]:
    return lambda rng: cycle([each for step in steps for each in (Sinus(120), step)])


SCENARIOS = {
    "demo": Scenario(2, _demo, artefacts_an_hour=5),
    "holter": Scenario(24, _holter, artefacts_an_hour=3),
    "healthy": Scenario(24, _healthy, artefacts_an_hour=3),
    "exercise": Scenario(0.5, _exercise),
    "atrial": Scenario(
        0.5,
        _between_sinus(
            Svt(12),
            AtrialFibrillation(300),
            Flutter(180),
            Svt(60, bpm=185, p_waves=False),
            Flutter(120, conduction=(2, 3, 4)),
            Svt(20, aberrant=True),
            EctopicAtrial(90),
        ),
    ),
    "ventricular": Scenario(
        0.5,
        _between_sinus(
            Pattern("NV", repeat=12),
            Vt(5),
            Vt(14, bpm=62),
            Vt(110),
            Vt(30, bpm=230, polymorphic=True),
            Vf(15),
        ),
    ),
    "blocks": Scenario(
        0.5,
        _between_sinus(
            Sinus(90, pr_ms=270),
            AvBlock(90, "wenckebach"),
            AvBlock(90, "mobitz_2"),
            AvBlock(60, "two_to_one"),
            AvBlock(90, "complete"),
            Junctional(90),
            Pause(4),
            Pause(6, p_waves=True),
        ),
    ),
    "paced": Scenario(
        0.5, _between_sinus(Paced(300), Paced(300, chambers="dual"), Paced(300, chambers="atrial"))
    ),
}


def _artefacts(rng: random.Random, number: int, seconds: float, lead: str) -> Iterator[Artefact]:
    kinds = cycle(
        [
            Artefact("muscle", 0, 25, rms_mv=0.07),
            Artefact("motion", 0, 14, rms_mv=1.0),
            Artefact("wander", 0, 60, rms_mv=0.35),
            Artefact("motion", 0, 20, rms_mv=0.35, leads=(lead,)),
            Artefact("lead_off", 0, 40, leads=(lead,)),
            Artefact("motion", 0, 8, rms_mv=0.2),
            Artefact("lead_off", 0, 30),
        ]
    )
    for slot, kind in zip(range(number), kinds, strict=False):
        start_s = (slot + rng.uniform(0.2, 0.8)) * seconds / number
        yield replace(kind, start_s=start_s, seconds=kind.seconds * rng.uniform(0.6, 1.4))


def scenario(
    name: str,
    *,
    hours: float | None = None,
    leads: Sequence[str] = DEFAULT_LEADS,
    sampling_rate_hz: float = DEFAULT_RATE_HZ,
    seed: int = 0,
) -> Simulation:
    """Simulate one of SCENARIOS."""
    if name not in SCENARIOS:
        raise OverreadError(f"There is no scenario {name!r}; choose from {', '.join(SCENARIOS)}.")
    chosen, rng = SCENARIOS[name], random.Random(seed)
    hours = chosen.hours if hours is None else hours
    leads = standard_leads(leads)
    number = int(chosen.artefacts_an_hour * hours)
    return simulate(
        chosen.script(rng),
        leads=leads,
        sampling_rate_hz=sampling_rate_hz,
        seed=seed,
        artefacts=list(_artefacts(random.Random(seed), number, hours * HOUR_S, leads[-1])),
        seconds=hours * HOUR_S,
        start=START,
    )


def demo() -> Simulation:
    """Simulate two hours with most kinds of finding, and three diary marks."""
    return scenario("demo")
