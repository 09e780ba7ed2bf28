"""The statements about the diary: one a symptom, or one a finding where there are too many."""

from collections.abc import Iterator

from overread.review.kinds import EpisodeKind
from overread.review.notes import Correlation
from overread.review.state import StudyState
from overread.review.summary.diary import OUTSIDE, AssessedEntry, symptoms
from overread.review.summary.drafting.draft import Draft, Evidence, episode_facts, time_facts
from overread.review.summary.symptom_findings import NOT_ASSESSABLE, PREMATURE_BEATS
from overread.review.summary.wording import count, symptom_name

DIARY_PREFIX = "diary:"
GROUP_PREFIX = "symptoms:"
MOST_SINGLE_STATEMENTS = 50

# By the worst finding of a group's symptoms, in the order in which they matter.
_GROUP_WORDS = {
    **{kind.value: kind.spec.name for kind in EpisodeKind},
    **{key: f"{noun}s" for key, (_, noun) in PREMATURE_BEATS.items()},
    NOT_ASSESSABLE: "not assessable",
    "outside": OUTSIDE,
    "none": "no arrhythmia found",
}
_GROUP_RANKS = {name: rank for rank, name in enumerate(_GROUP_WORDS)}


def symptom_drafts(state: StudyState) -> Iterator[Draft]:
    """Yield a statement for each syncope, each symptom with a verdict, and the most notable others.

    The rest are counted by their worst finding, so that a thousand event marks can be read.
    """
    everything = symptoms(state)
    notable = {one.row.key for one in sorted(everything, key=_rank)[:MOST_SINGLE_STATEMENTS]}
    groups: dict[str, list[AssessedEntry]] = {name: [] for name in _GROUP_WORDS}
    for symptom in everything:
        row = symptom.row
        if (
            row.key in notable
            or row.entry.syncope
            or DIARY_PREFIX + row.key in state.notes.decisions
        ):
            yield _single(symptom, state)
        else:
            groups[_worst(symptom)].append(symptom)
    yield from (_group(name, members, state) for name, members in groups.items() if members)


def _rank(symptom: AssessedEntry) -> tuple[bool, int, int]:
    """Return a sort key: what the patient wrote or answered first, then the worst findings."""
    entry, found = symptom.row.entry, symptom.found
    is_bare_mark = entry.clock_time is None and not any(answer.yes for answer in entry.answers)
    return is_bare_mark, -found.urgency if found else 0, _GROUP_RANKS[_worst(symptom)]


def _worst(symptom: AssessedEntry) -> str:
    return next(iter(symptom.found.names), "none") if symptom.found else "outside"


def _evidence(symptom: AssessedEntry) -> Evidence | None:
    return symptom.found.strip if symptom.found else None


def _correlation(symptom: AssessedEntry) -> Correlation:
    found = symptom.found
    return found.correlation(symptom.row.entry.text) if found else "not_assessable"


def _single(symptom: AssessedEntry, state: StudyState) -> Draft:
    row, found, entry = symptom.row, symptom.found, symptom.row.entry
    finding = {"text": entry.text, "syncope": entry.syncope, "found": found and found.names}
    facts: dict[str, object] = {"outside": row.sample}
    if found:
        facts = {
            "at": time_facts(row.sample, state),
            "episodes": [episode_facts(episode, state) for episode in found.episodes],
            "premature": found.premature_counts,
            "rate_bpm": found.rate_bpm,
            "rhythm": found.rhythm,
        }
    text = f"{symptom_name(entry)} at {row.time}: {row.finding}."
    return Draft(
        DIARY_PREFIX + row.key,
        text,
        _evidence(symptom),
        finding=finding,
        facts=facts,
        correlation=_correlation(symptom),
    )


def _group(name: str, members: list[AssessedEntry], state: StudyState) -> Draft:
    example = min(members, key=_rank)
    what = count(len(members), "more event mark")
    if any(member.row.entry.clock_time for member in members):
        what = count(len(members), "more symptom")
    return Draft(
        GROUP_PREFIX + name,
        f"{what} (see the diary): {_GROUP_WORDS[name]}.",
        _evidence(example),
        finding={"count": len(members)},
        facts={"entries": [(member.row.key, member.row.sample) for member in members]},
        correlation=_correlation(example),
    )
