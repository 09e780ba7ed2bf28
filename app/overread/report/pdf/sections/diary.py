"""The patient's diary and doses, and the calls about critical findings."""

from overread.report.pdf import blocks
from overread.report.pdf.blocks import Block, SectionData
from overread.report.pdf.front_page import LONGEST_DETAIL, MOST_SYMPTOMS
from overread.review.summary.diary import OUTSIDE, DiaryRow, diary_rows, dose_rows
from overread.review.summary.drafting import DIARY_PREFIX
from overread.review.summary.wording import CORRELATION_NAMES, capitalised, count


def diary(data: SectionData) -> Block | None:
    """Return the table of the whole diary, or None if the first page holds all of it."""
    report, entries = data.report, diary_rows(data.state)
    if len(entries) <= MOST_SYMPTOMS and not any(row.entry.answers for row in entries):
        return None
    rows = [_diary_row(row, data) for row in entries]
    without = sum(
        not row[-1] and e.finding != OUTSIDE for row, e in zip(rows, entries, strict=True)
    )
    note = f"No strip is printed for {count(without, 'entry').replace('ys', 'ies')}."
    header = ["Time", "Symptom", "Rhythm at the time", "Strip"]
    table = blocks.table(header, rows, align="lllr", shares=(0, 3, 4, 0))
    return blocks.section("Diary", table, note=note * bool(without and not report.sheet))


def _diary_row(row: DiaryRow, data: SectionData) -> list[str]:
    report, entry, finding = data.report, row.entry, f"{capitalised(row.finding)}."
    statement = next((s for s in report.statements if s.key == DIARY_PREFIX + row.key), None)
    if statement and statement.status == "reworded":
        finding = statement.text
    elif statement and statement.status == "rejected":
        finding = "The physician rejected the drafted finding."
    if statement and statement.correlation:
        finding += f" {CORRELATION_NAMES[statement.correlation]}."
    heading = f"Interview ({entry.condition})"  # the rest of its text sums up the answers
    text = heading if entry.text.startswith(heading) else entry.text
    lines = [(text or "Event mark") + " (syncope)" * entry.syncope]
    lines += [f"{each.question} {'Yes' if each.yes else 'No'}" for each in entry.answers]
    numbers = report.strip_numbers(statement) if statement else []
    numbers += [n for n, strip in enumerate(report.strips, start=1) if strip.id == entry.strip]
    time = row.time if row.finding == OUTSIDE else report.clock.stamp(row.sample)
    return [time, "\n".join(lines), finding, ", ".join(map(str, numbers))]


def doses(data: SectionData) -> Block | None:
    rows = [[row.time, row.entry.text] for row in dose_rows(data.state)]
    return blocks.section("Doses", blocks.table(["Time", "The patient's answer"], rows, align="ll"))


def calls(data: SectionData) -> Block | None:
    """Return the table of every call, or None if the first page holds all of it."""
    moment, made = data.heading.moment, data.report.calls
    if len(made) == 1 and len(made[0].words) <= LONGEST_DETAIL:
        return None
    rows = [[moment(call.called_at), call.author, call.words] for call in made]
    table = blocks.table(["When", "By", "Outcome"], rows, align="lll", shares=(0, 1, 4))
    return blocks.section("Calls about critical findings", table)
