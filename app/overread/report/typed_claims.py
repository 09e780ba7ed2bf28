"""What a physician's own English sentence affirms or denies.

This matches words and can be wrong, so what it finds is shown to the physician and never stops a
signing outright. A qualified or hedged mention ("no sustained VT", "history of AF") is neither.
"""

import re
from dataclasses import dataclass

from overread.core.scan import Subject
from overread.review.kinds import EpisodeKind

_SYNONYMS = {
    "af": r"a-?fib|paf",
    "vf": r"ventricular (?:flutter|fibrillation)|v-?fib",
    "vt": r"non-?sustained (?:ventricular tachycardia|vt)|nsvt|v-?tach|torsades?",
    "svt": r"atrial tachycardia|psvt",
    "ivr": r"a?ivr",
    "blocked_pac": r"blocked premature atrial beats?",
    "pause": r"asystole",
    "av_block": r"(?:heart|atrioventricular) block|mobitz|wenckebach",
}


def _names(kind: EpisodeKind) -> str:
    own = [f"{re.escape(name.casefold())}s?" for name in (kind.spec.name, kind.spec.label)]
    return "|".join(filter(None, (*own, _SYNONYMS.get(kind))))


# A longer label is tried first, so that "AF burst" is not read as "AF".
TERMS = {
    kind.value: _names(kind)
    for kind in sorted(EpisodeKind, key=lambda kind: -len(kind.spec.label))
    if kind.spec.statement and kind.spec.is_sought and kind.spec.subject is not Subject.RATES
} | {
    "v_beats": r"ventricular (?:premature beats?|ectop\w+)|premature ventricular \w+|pvcs?",
    "s_beats": r"supraventricular (?:premature beats?|ectop\w+)|premature atrial \w+|pacs?",
}
_MENTION = re.compile("|".join(rf"\b(?P<{k}>{v})\b" for k, v in TERMS.items()))
_LONGEST_LEAD_IN = 120  # characters before a mention that are read
_CLAUSE_END = re.compile(r"[.;!](?!\d)|\n|\bbut\b")
_NEGATION = r"\b(?:no|not|without|neither|nor|absence of|free of|negative for|rather than)\b"
_FILLER = r"evidence|episodes?|runs?|signs?|of|any|true|real|an?|or|and|nor|§"
_DENIED_BEFORE = re.compile(rf"{_NEGATION}(?:[\s,]+(?:{_FILLER}))*[\s,]+$")
_DENIED_AFTER = re.compile(
    r"[\s:]*(?:(?:is|was|are|were) )?(?:none|absent|ruled out|excluded|(?:an )?art[ei]fact"
    r"|not (?:seen|present|found|confirmed|detected|observed))"
)
_QUALIFIED_AFTER = re.compile(r"\s*(?:over|above|longer|lasting|of|during|at|with|in|[>≥])(?!\w)")
_HEDGED_BEFORE = re.compile(
    rf"{_NEGATION}|\b(?:history|known|previous|prior|risk|if|for|exclude|out|first.degree|1st)\b"
)


@dataclass(frozen=True, slots=True)
class Claims:
    """Topics, named by the keys of the statements that report them."""

    affirms: frozenset[str] = frozenset()
    denies: frozenset[str] = frozenset()


def read_claims(text: str) -> Claims:
    """Return the topics that a text affirms, and those that it denies."""
    affirms, denies = set(), set()
    for clause in _CLAUSE_END.split(text.casefold()):
        for mention in _MENTION.finditer(clause):
            lead_in = clause[max(mention.start() - _LONGEST_LEAD_IN, 0) : mention.start()]
            before, after = _MENTION.sub("§", lead_in), clause[mention.end() :]
            if _DENIED_BEFORE.search(before) or _DENIED_AFTER.match(after):
                if not _QUALIFIED_AFTER.match(after):
                    denies.add(str(mention.lastgroup))
            elif not _HEDGED_BEFORE.search(before):
                affirms.add(str(mention.lastgroup))
    return Claims(frozenset(affirms), frozenset(denies - affirms))
