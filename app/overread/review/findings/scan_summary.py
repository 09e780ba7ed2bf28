"""A scan's result as the JSON that `overread scan` writes."""

from typing import Any

from overread.core.scan import Scan, Subject
from overread.review.findings.derivation import Findings
from overread.review.findings.episodes import Episode
from overread.review.findings.figures import compute_figures
from overread.review.findings.intervals import median_ms
from overread.review.findings.morphologies import pvc_morphologies
from overread.review.findings.st_episodes import ST_KINDS, with_peak


def scan_summary(scan: Scan, findings: Findings) -> dict[str, Any]:
    """Return the scan's totals, intervals, morphologies and episodes, with times in seconds."""
    figures = compute_figures(findings, scan.underlying_rhythm)
    rates, rate_hz = figures.heart_rate, scan.sampling_rate_hz
    return {
        "method": scan.method,
        "version": scan.version,
        "models": dict(scan.model_versions),
        "fs": rate_hz,
        "leads": list(scan.leads),
        "seconds": round(figures.duration_s, 3),
        "analysable_seconds": round(figures.analysable_s, 3),
        "beats": {s: count for s, count in figures.beats.items() if count or s in "NSV"},
        "heart_rate": {
            "min": rates.lowest.bpm if rates.lowest else None,
            "mean": rates.mean_bpm,
            "max": rates.highest.bpm if rates.highest else None,
        },
        "rhythm": figures.rhythm.value,
        "not_assessed": [subject.value for subject in Subject if subject not in scan.assessed],
        "intervals": median_intervals_ms(findings),
        "warnings": list(scan.warnings),
        "pvc_morphologies": [
            {
                "beats": group.beat_count,
                "percent_of_pvcs": round(group.percent_of_pvcs, 2),
                "burden_percent": round(group.burden_percent, 2),
                "coupling_ms": group.coupling_ms,
                "example_s": round(group.example_sample / rate_hz, 3),
                "unclassified": group.number is None,
            }
            for group in sorted(pvc_morphologies(scan, findings), key=lambda g: -g.beat_count)
        ],
        "episodes": [
            {
                "kind": episode.kind.value,
                "start_s": round(episode.start_sample / rate_hz, 3),
                "end_s": round(episode.stop_sample / rate_hz, 3),
                "beats": episode.beat_count,
                "rate_bpm": episode.rate_bpm,
                "at_least": episode.at_least,
                "detail": episode.detail,
                **_st_peak(episode, findings),
            }
            for episode in findings.episodes()
        ],
    }


def median_intervals_ms(findings: Findings) -> dict[str, int | None]:
    """Return the recording's median PR, QRS, QT and Fridericia QTc; None for any not measured."""
    names = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
    if findings.measured is None:
        return dict.fromkeys(names)
    intervals = findings.measured.intervals
    values_ms = (intervals.pr_ms, intervals.qrs_ms, intervals.qt_ms, intervals.qtc_ms())
    return dict(zip(names, map(median_ms, values_ms), strict=True))


def _st_peak(episode: Episode, findings: Findings) -> dict[str, Any]:
    if episode.kind not in ST_KINDS:
        return {}
    found = with_peak(episode, findings)
    return {"lead": found.lead, "deviation_mv": found.deviation_mv}
