"""The findings in clinical wording. A statement's key is stored with the decision about it."""

from overread.review.state import StudyState
from overread.review.summary.diary import diary_rows
from overread.review.summary.drafting.beats import beat_drafts
from overread.review.summary.drafting.draft import Draft
from overread.review.summary.drafting.episodes import episode_drafts
from overread.review.summary.drafting.intervals import interval_drafts
from overread.review.summary.drafting.rhythm import RHYTHM_KEY, rate_drafts, rhythm_draft
from overread.review.summary.wording import RHYTHM_NAMES

__all__ = ["DIARY_PREFIX", "RHYTHM_KEY", "RHYTHM_NAMES", "Draft", "draft_statements"]

DIARY_PREFIX = "diary:"


def draft_statements(state: StudyState) -> list[Draft]:
    drafts = [rhythm_draft(state)]
    if state.figures.analysable_s > 0:
        drafts += [*rate_drafts(state), *episode_drafts(state), *beat_drafts(state)]
    drafts += interval_drafts(state)
    for row in diary_rows(state):
        symptom = f"“{row.entry.text}”" if row.entry.text else "Event mark"
        if row.entry.syncope:
            symptom = f"Syncope ({symptom})" if row.entry.text else "Syncope"
        recorded = 0 <= row.sample < state.scan.sample_count
        evidence = (row.start_sample, row.stop_sample) if recorded else None
        text = f"{symptom} at {row.time}: {row.finding}."
        drafts.append(Draft(DIARY_PREFIX + row.key, text, evidence))
    # What was found comes before what was not.
    return sorted(drafts, key=lambda draft: draft.evidence is None and draft.key != RHYTHM_KEY)
