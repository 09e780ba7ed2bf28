"""Writes the front end's table of kinds from the specs. Run it as a module, in a checkout."""

import json
from pathlib import Path
from typing import Any

from overread.review.kinds import KIND_OF_SPAN, SPAN_RULES, EpisodeKind

TABLE_FILE = Path(__file__).parents[4] / "frontend" / "src" / "labels" / "kinds.json"


def frontend_table() -> dict[str, Any]:
    """Return what the front end needs to know of each kind of episode and span."""
    episodes = {
        kind.value: {
            "name": kind.spec.name,
            "label": kind.spec.label,
            "source": kind.spec.source.value,
            "colour": kind.spec.colour,
            "subject": kind.spec.subject,
            "keys": None if kind.spec.keys is None else list(kind.spec.keys),
            "strip": kind.spec.strip,
            "isAlwaysSeen": kind.spec.is_always_seen,
            "subtypes": {
                key: {"label": subtype.label, "isChosen": subtype.is_chosen}
                for key, subtype in kind.spec.subtypes.items()
            },
        }
        for kind in EpisodeKind
    }
    spans = {
        span.value: {
            "name": SPAN_RULES[kind].kinds[span],
            "colour": kind.spec.colour,
            "episodeKind": kind.value,
            "excludes": sorted(SPAN_RULES[kind].excludes),
            "hidesBeats": SPAN_RULES[kind].hides_beats,
            "isEvent": SPAN_RULES[kind].is_event,
            "isMeasured": SPAN_RULES[kind].is_measured,
        }
        for span, kind in KIND_OF_SPAN.items()
    }
    return {"episodes": episodes, "spans": spans}


if __name__ == "__main__":
    TABLE_FILE.write_text(json.dumps(frontend_table(), indent=2) + "\n", encoding="utf-8")
