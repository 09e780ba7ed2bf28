"""One spec for each kind of finding, and the tables that follow from the specs."""

from overread.core.spans import SpanKind
from overread.review.kinds.spec import Absence, KindSpec, Source, SpanRules
from overread.review.kinds.table import EpisodeKind

__all__ = [
    "BEATLESS_SPANS",
    "KIND_OF_SPAN",
    "MEASURED_SPANS",
    "NON_SINUS_SPANS",
    "RUN_KINDS",
    "SPAN_RULES",
    "SVT_SPANS",
    "Absence",
    "EpisodeKind",
    "KindSpec",
    "Source",
    "SpanRules",
]

SPAN_RULES: dict[EpisodeKind, SpanRules] = {k: k.spec.spans for k in EpisodeKind if k.spec.spans}
KIND_OF_SPAN: dict[SpanKind, EpisodeKind] = {
    span: kind for kind, rules in SPAN_RULES.items() for span in rules.kinds
}
BEATLESS_SPANS = frozenset(s for r in SPAN_RULES.values() if r.hides_beats for s in r.kinds)
MEASURED_SPANS = frozenset(s for r in SPAN_RULES.values() if r.is_measured for s in r.kinds)
NON_SINUS_SPANS = frozenset(s for r in SPAN_RULES.values() if r.replaces_sinus for s in r.kinds)
RUN_KINDS = frozenset(kind for kind in EpisodeKind if kind.spec.is_run)
# By the type of SVT, the rhythm that counts as it when over the limit for a fast run.
SVT_SPANS = {key: t.span for key, t in EpisodeKind.SVT.spec.subtypes.items() if t.span}
