"""Which diary entries come first where a report has no room for all."""

from collections.abc import Collection

from overread.report.topics import TOPICS
from overread.review.notes import DiaryEntry, Notes
from overread.review.state import StudyState
from overread.review.summary.diary import symptoms
from overread.review.summary.drafting import DIARY_PREFIX
from overread.review.summary.statements import Statement


def entry_of(statement: Statement, notes: Notes) -> DiaryEntry | None:
    """Return the diary entry that a statement is about, if any."""
    if not statement.key.startswith(DIARY_PREFIX):
        return None
    return notes.diary.get(statement.key.removeprefix(DIARY_PREFIX))


def complaint(entry: DiaryEntry) -> str:
    """Return what the patient felt: empty for a bare mark, and for an interview with no Yes."""
    if entry.answers or entry.condition:
        return " ".join(answer.question for answer in entry.answers if answer.yes)
    return entry.text


def findings_at_symptoms(state: StudyState) -> dict[str, list[str]]:
    """Return the topics found at each symptom that has any, by the key of its statement."""
    found = {
        DIARY_PREFIX + symptom.row.key: [name for name in symptom.found.names if name in TOPICS]
        for symptom in symptoms(state)
        if symptom.found
    }
    return {key: topics for key, topics in found.items() if topics}


def by_importance(
    statements: list[Statement], notes: Notes, with_findings: Collection[str]
) -> list[Statement]:
    """Return the statements about symptoms: one of each complaint first, then those with findings.

    So five palpitations cannot push one chest pain off the page. Doses are left out.
    """
    entries = [(s, entry) for s in statements if (entry := entry_of(s, notes))]
    felt = [(s, complaint(entry).casefold()) for s, entry in entries if not entry.is_dose]
    felt.sort(key=lambda pair: (pair[0].key not in with_findings, not pair[1]))
    firsts = {words: statement.key for statement, words in reversed(felt) if words}
    leading = set(firsts.values())
    return sorted((s for s, _ in felt), key=lambda statement: statement.key not in leading)
