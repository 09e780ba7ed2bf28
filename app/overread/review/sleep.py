"""Nights from the diary's sleep and wake times, and from the lab's hours where it has none."""

from collections.abc import Iterator, Sequence

from overread.core.ranges import merge_ranges

Range = tuple[int, int]

LONGEST_SLEEP_H = 16  # marks any further apart belong to different nights
LONGEST_NAP_H = 3


def nights_given_sleep(
    usual: Sequence[Range], marks: Sequence[tuple[int, bool]], hour_samples: float
) -> list[Range]:
    """Return the nights in order. A sleep replaces the usual night near it; a nap adds to it."""
    reach = LONGEST_SLEEP_H * hour_samples
    sleeps = list(_sleeps(usual, marks, reach))

    def replaces(sleep: Range, night: Range) -> bool:
        is_long = sleep[1] - sleep[0] > LONGEST_NAP_H * hour_samples
        is_near = abs(sum(sleep) - sum(night)) / 2 < reach
        return (is_long and is_near) or (sleep[0] < night[1] and night[0] < sleep[1])

    kept = [night for night in usual if not any(replaces(sleep, night) for sleep in sleeps)]
    return [(start, stop) for start, stop in merge_ranges([*kept, *sleeps]).tolist()]


def _sleeps(
    usual: Sequence[Range], marks: Sequence[tuple[int, bool]], reach: float
) -> Iterator[Range]:
    """Yield each sleep. The usual night's edge stands in for a mark that is missing."""
    for place, (at, is_asleep) in enumerate(marks):
        if is_asleep:
            wakes = [other for other, asleep in marks[place + 1 : place + 2] if not asleep]
            stops = [s for s in (*wakes, *(stop for _, stop in usual)) if 0 < s - at <= reach]
            yield from ((at, stop) for stop in stops[:1])
        elif not (place and at - marks[place - 1][0] <= reach):
            yield from ((start, at) for start, _ in usual if 0 < at - start <= reach)
