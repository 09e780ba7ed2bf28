"""Which strips a report prints."""

from overread.review.notes import LIVE_PREFIX, Calipers
from overread.review.state import StudyState
from overread.review.values import Value


class Strip(Value):
    caption: str
    start_sample: int
    stop_sample: int
    whole: bool = False
    """Print all of it, where a long episode would be shown by its onset and end."""
    leads: tuple[str, ...] = ()
    """Empty for the best two."""
    calipers: Calipers | None = None


def kept_strips(state: StudyState) -> list[Strip]:
    """Return the strips that people kept for the report, in time order."""
    kept = [
        Strip(**dict(strip) | {"caption": strip.caption or "Strip"}, whole=True)
        for key, strip in state.notes.strips.items()
        if not key.startswith(LIVE_PREFIX)
    ]
    return sorted(kept, key=lambda strip: strip.start_sample)
