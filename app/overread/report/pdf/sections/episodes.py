"""Tables of the longest and fastest runs, pauses and other episodes."""

from overread.report.content import Report
from overread.report.episode_lists import ListedEpisode
from overread.report.pdf import blocks
from overread.report.pdf.blocks import Block, SectionData
from overread.review.findings.episodes import Episode
from overread.review.kinds import EpisodeKind
from overread.review.summary.wording import capitalised, lasting


def episodes(data: SectionData) -> Block | None:
    report = data.report
    tables = [_table(kind, listed, data) for kind, listed in report.episode_lists.items()]
    return blocks.section("Longest and fastest episodes", *tables)


def _table(kind: EpisodeKind, listed: list[ListedEpisode], data: SectionData) -> Block | None:
    report, clock = data.report, data.state.clock
    total, is_pause = report.figures.episodes[kind].count, kind is EpisodeKind.PAUSE
    rows = []
    for one in listed:
        episode = one.episode
        is_night = clock.is_night(episode.start_sample, report.notes.thresholds)
        rows.append(
            [
                clock.stamp(episode.start_sample) + ", night" * is_night,
                lasting(episode),
                f"{episode.beat_count:,}" if kind.spec.is_run and episode.beat_count else "",
                f"{episode.rate_bpm:.0f}" if episode.rate_bpm and not is_pause else "",
                capitalised(", ".join(filter(None, (*_ranks(episode, report), one.remark)))),
                _strip_number(episode, report),
            ]
        )
    header = ["Onset", "Duration", "Beats", "Rate, bpm", "Mechanism" if is_pause else "", "Strip"]
    header = [name if any(row[n] for row in rows) else "" for n, name in enumerate(header)]
    title = capitalised(kind.spec.name) + "s" * is_pause
    title += f": {len(rows)} of {total:,}" * (len(rows) < total)
    return blocks.table(header, rows, align="lrrrlr", shares=(4, 3, 1.5, 2, 8, 1.2), title=title)


def _ranks(episode: Episode, report: Report) -> list[str]:
    if episode.kind.spec.strip != "longest_and_fastest":
        return []
    totals = report.figures.episodes[episode.kind]
    ranked = {"longest": totals.longest, "fastest": totals.fastest}
    return [word for word, extreme in ranked.items() if extreme == episode]


def _strip_number(episode: Episode, report: Report) -> str:
    bounds = episode.start_sample, episode.stop_sample
    numbers = (n for n, strip in enumerate(report.strips, start=1) if strip.holds(*bounds))
    return str(next(numbers, ""))
