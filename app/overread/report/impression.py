"""A draft of the physician's impression, which groups the report's facts and adds no diagnosis."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from textwrap import shorten

from overread.core.scan import Subject
from overread.report.content import Report
from overread.report.finding_groups import Group, group_of, is_drafted_denial
from overread.review.findings.figures import lengths_s
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.diary import AssessedEntry, symptoms
from overread.review.summary.drafting import DIARY_PREFIX, RHYTHM_KEY
from overread.review.summary.drafting.conduction import confounds_st
from overread.review.summary.drafting.forms import by_subtype, longest_of
from overread.review.summary.ectopy import is_mostly_in_runs
from overread.review.summary.pause_mechanisms import UNDETERMINED, pause_mechanisms
from overread.review.summary.rhythm_context import reported_pauses
from overread.review.summary.statements import Statement
from overread.review.summary.wording import (
    capitalised,
    count,
    duration,
    lasting,
    listed,
    share,
    symptom_name,
)
from overread.review.values import LONGEST_TEXT

RARE_PERCENT = 1
MOST_COMPLAINTS = 5
LONGEST_MEDICATION = 300  # characters

# What a referral question asks about, by its English words. The negatives there are stated too.
_QUESTIONS = {
    r"pacemaker|pacing|\b(?:ppm|icd|crt)\b": (Group.PACING,),
    r"syncop|faint|collaps|black.?out|dizz|light.?head|\bfalls?\b|brady|pause|block": (
        *(Group.SLOW, Group.VENTRICULAR),
    ),
    r"palpitat|tachy|racing|flutter": (Group.ATRIAL, Group.SUPRAVENTRICULAR, Group.VENTRICULAR),
    r"stroke|\b(?:tia|cva|p?af|a-?fib)\b|embol|fibrillation": (Group.ATRIAL,),
    r"cardiomyopath|\b(?:[hd]cm|pvcs?|(?:ns)?vt)\b|ectop": (Group.VENTRICULAR,),
    r"chest pain|angina|ischa?em|\b(?:l?qt[cs]?|st)\b": (Group.INTERVALS,),
}
_ASKED_WITH_FAINTS = ("intervals", EpisodeKind.BRADYCARDIA)  # besides those of its groups
_DRUGS_MATTER = {Group.SLOW, Group.ATRIAL, Group.INTERVALS}
_LEFT_TO_THE_FINDINGS = {
    *("escape_beats", "pause_causes", "pacing_sites", "conduction"),
    *(EpisodeKind.BLOCKED_PAC, EpisodeKind.S_RUN, EpisodeKind.SINUS_ARREST),
}


def draft_impression(report: Report, state: StudyState) -> str:
    """Return a line for each group of findings: the urgent, then those asked about, then the rest.

    A rejected statement is left out, and a reworded one is given in the physician's words.
    """
    if report.is_short_ecg:
        return ""  # its few statements are the impression
    asked = _asked_about(report)
    members: dict[Group, list[Statement]] = {group: [] for group in Group}
    for statement in report.standing:
        members[group_of(statement)].append(statement)
    urgent = [group_of(s) for s in report.standing if s.urgency != "routine"]
    asked_keys = _ASKED_WITH_FAINTS if Group.SLOW in asked else ()
    lines: dict[Group, str] = {}
    denials = []  # of the groups in which nothing was found
    for group in dict.fromkeys([*urgent, *asked, *Group]):
        if group in (Group.RHYTHM, Group.SYMPTOMS):
            continue
        said = [
            (statement, words)
            for statement in members[group]
            for is_asked in [group in asked or statement.key in asked_keys]
            if (words := _sentence(statement, report, state, is_asked=is_asked))
        ]
        if all(is_drafted_denial(statement) for statement, _ in said):
            denials += [words for _, words in said]
        else:
            lines[group] = " ".join(words for _, words in said)
    at_symptoms = " ".join(_symptoms(report, state))
    if asked and not at_symptoms and not members[Group.SYMPTOMS]:
        at_symptoms = "No symptoms were recorded."
    medication = shorten(report.notes.details.patient.medication, LONGEST_MEDICATION)
    if medication and (Group.SLOW in asked or _DRUGS_MATTER & lines.keys()):
        at_symptoms += f"\nMedication on record: {medication.rstrip('.')}."
    text = "\n".join(
        filter(None, (_rhythm(report), *lines.values(), " ".join(denials), at_symptoms.strip()))
    )
    return text[:LONGEST_TEXT]


def _asked_about(report: Report) -> list[Group]:
    question = report.notes.details.indication.casefold()
    question += " syncope" * any(entry.syncope for entry in report.notes.diary.values())
    return [g for words, groups in _QUESTIONS.items() if re.search(words, question) for g in groups]


def _rhythm(report: Report) -> str:
    text = next((s.text for s in report.standing if s.key == RHYTHM_KEY), "")
    rates = report.figures.heart_rate
    is_disputed = any(
        s.key in ("rate", "highest_rate") and s.status in ("rejected", "reworded")
        for s in report.statements
    )
    if is_disputed or not (rates.mean_bpm and rates.lowest and rates.highest):
        return text
    extent = f"{rates.lowest.bpm} to {rates.highest.bpm}"
    return f"{text} Average heart rate {rates.mean_bpm} bpm (range {extent}).".lstrip()


def _sentence(statement: Statement, report: Report, state: StudyState, *, is_asked: bool) -> str:
    key = statement.key
    if is_drafted_denial(statement):
        return statement.text if is_asked and key not in (Subject.V_BEATS, Subject.S_BEATS) else ""
    if statement.text != statement.drafted:
        return statement.text
    if key in _SUMMARIES:
        return f"{capitalised(_SUMMARIES[key](key, report, state))}."
    sentences = re.split(r"(?<=\.) ", statement.text)
    if group_of(statement) is Group.RATES:  # its last sentence is the critical stretch
        routine = sentences[0].partition(";")[0].rstrip(".") + "."
        return sentences[-1] if statement.urgency != "routine" else routine * is_asked
    if key == "intervals" and is_asked and (qtc := re.search(r"QTc \d.*", sentences[0])):
        return f"Median {qtc[0]}"
    is_minor = key in _LEFT_TO_THE_FINDINGS or not (statement.affirms or is_asked)
    if is_minor and statement.urgency == "routine":
        return ""
    is_measured = group_of(statement) is Group.INTERVALS and statement.affirms
    return sentences[0].partition(";")[0].rstrip(".") + "." if is_measured else sentences[0]


def _pauses(_: str, report: Report, state: StudyState) -> str:
    pauses, limits = reported_pauses(state), report.notes.thresholds
    mechanisms = pause_mechanisms(pauses, state)
    row = int(lengths_s(pauses, state.findings).argmax())
    longest = longest_of(EpisodeKind.PAUSE, pauses, state)
    is_night = state.clock.is_night(longest.start_sample, limits)
    when = (" at night" if is_night else " by day") * state.clock.knows_time
    mechanism = mechanisms.pop(row)
    cause = f" ({mechanism})" if mechanism == UNDETERMINED else f", {mechanism}"
    if len(pauses) == 1:
        return f"one pause of {lasting(longest)}{when}{cause}"
    text = f"{count(len(pauses), 'pause')}, the longest {lasting(longest)}{when}{cause}"
    if set(mechanisms) != {mechanism}:
        others = Counter(
            "not explained" if words == UNDETERMINED else words for words in mechanisms
        )
        text += (
            f"; of the others, {listed([f'{n:,} {words}' for words, n in others.most_common()])}"
        )
    return text


def _runs(key: str, report: Report, state: StudyState) -> str:
    kind, totals = EpisodeKind(key), report.figures.episodes[EpisodeKind(key)]
    longest = totals.longest or longest_of(kind, state.findings.tables[kind], state)
    name = kind.spec.label
    if kind is EpisodeKind.IVR:
        slowest_bpm = state.findings.tables[kind]["rate_bpm"].min()
        name = (
            "AIVR" if slowest_bpm >= report.notes.thresholds.accelerated_ivr_bpm else kind.spec.name
        )
    elif kind is EpisodeKind.VT:
        longest_s = lengths_s(state.findings.tables[kind], state.findings).max()
        is_cut = state.findings.tables[kind]["at_least"].any()
        name = "VT" if is_cut or longest_s > report.notes.thresholds.sustained_vt_s else "NSVT"
    size = lasting(longest)
    if longest.beat_count and longest.duration_s <= report.notes.thresholds.sustained_vt_s:
        size = "at least " * longest.at_least + count(longest.beat_count, "beat")
    size += f" at {longest.rate_bpm:.0f} bpm" if longest.rate_bpm else ""
    text = f"{count(totals.count, 'run')} of {name}, {'the longest ' * (totals.count > 1)}{size}"
    types = [kind.spec.name_of(detail) for detail in by_subtype(kind, state) if detail]
    return text + f", including {listed(types)}" * bool(types)


def _episodes(key: str, _: Report, state: StudyState) -> str:
    kind, parts = EpisodeKind(key), []
    for detail, table in by_subtype(kind, state).items():
        longest = "the longest " * (len(table) > 1) + lasting(longest_of(kind, table, state))
        parts.append(f"{kind.spec.name_of(detail)} ({count(len(table), 'episode')}, {longest})")
    return listed(parts).replace(") (", "; ")  # a name may end in brackets of its own


def _st_episodes(key: str, report: Report, state: StudyState) -> str:
    return _episodes(key, report, state) + ", with a wide QRS" * confounds_st(state)


def _atrial(key: str, report: Report, _: StudyState) -> str:
    kind = EpisodeKind(key)
    totals, rate_bpm = report.figures.episodes[kind], report.mean_rates_bpm.get(kind)
    name = "newly detected " * (not report.notes.details.patient.known_af) + kind.spec.name
    text = f"{name}, burden {share(100 * totals.total_s / report.figures.analysable_s)}"
    if totals.longest:
        longest = "the longest " * (totals.count > 1) + lasting(totals.longest)
        text += f" ({count(totals.count, 'episode')}, {longest})"
    return text + f", ventricular rate averaging {rate_bpm} bpm" * bool(rate_bpm)


def _bursts(key: str, report: Report, _: StudyState) -> str:
    bursts = count(report.figures.episodes[EpisodeKind(key)].count, "AF burst")
    return f"{bursts} of under {duration(report.notes.thresholds.af_episode_s).replace('.0', '')}"


def _ectopy(key: str, report: Report, state: StudyState) -> str:
    figures, is_ventricular = report.figures, key == Subject.V_BEATS
    name = "PVC" if is_ventricular else "PAC"
    percent = (figures.v_burden_percent if is_ventricular else figures.s_burden_percent) or 0
    if round(percent, 1) < RARE_PERCENT:
        return f"rare {name}s (under {RARE_PERCENT}%)"
    return f"{name} burden {share(percent)}" + ", mostly in runs" * is_mostly_in_runs(
        Subject(key), state
    )


_SUMMARIES: dict[str, Callable[[str, Report, StudyState], str]] = {
    EpisodeKind.PAUSE: _pauses,
    **dict.fromkeys((EpisodeKind.VT, EpisodeKind.IVR, EpisodeKind.SVT), _runs),
    **dict.fromkeys((EpisodeKind.VF, EpisodeKind.AV_BLOCK, EpisodeKind.JUNCTIONAL), _episodes),
    **dict.fromkeys((EpisodeKind.AF, EpisodeKind.FLUTTER), _atrial),
    **dict.fromkeys((EpisodeKind.ST_ELEVATION, EpisodeKind.ST_DEPRESSION), _st_episodes),
    EpisodeKind.AF_BURST: _bursts,
    **dict.fromkeys((Subject.V_BEATS, Subject.S_BEATS), _ectopy),
}


def _symptoms(report: Report, state: StudyState) -> Iterator[str]:
    """Yield a sentence for each complaint, syncope first, with what was recorded at it."""
    statements = {statement.key: statement for statement in report.statements}
    outcomes: dict[str, Counter[str]] = {}
    for symptom in sorted(symptoms(state), key=lambda one: not one.row.entry.syncope):
        statement = statements.get(DIARY_PREFIX + symptom.row.key)
        if statement and statement.status == "reworded":
            yield statement.text
        elif not (statement and statement.status == "rejected"):
            name = symptom_name(symptom.row.entry)
            outcomes.setdefault(name, Counter())[_outcome(symptom, statement, report)] += 1
    for name, found in list(outcomes.items())[:MOST_COMPLAINTS]:
        parts = [
            words + f" ({_times(n)})" * (found.total() > 1) for words, n in found.most_common()
        ]
        yield f"{name}: {'; '.join(parts).replace(') (', ', ')}."
    if len(outcomes) > MOST_COMPLAINTS:
        yield f"For {count(len(outcomes) - MOST_COMPLAINTS, 'other symptom')}, see the diary."


def _times(number: int) -> str:
    return {1: "once", 2: "twice"}.get(number, f"{number:,} times")


def _outcome(symptom: AssessedEntry, statement: Statement | None, report: Report) -> str:
    correlation = statement and statement.correlation
    if symptom.found is None or correlation == "not_assessable":
        return "not assessable"
    words = symptom.found.worst_in_words(report.rejected_keys, report.sampling_rate_hz)
    is_overruled = statement and statement.suggested_correlation == "correlates"
    return words + " (judged unrelated)" * bool(
        is_overruled and correlation == "does_not_correlate"
    )
