"""The PVCs by morphology: the scan's grouping of their templates, as people have corrected it."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import NO_TEMPLATE, Label, has_label
from overread.core.ranges import covered_between, sorted_inside
from overread.core.scan import NO_MORPHOLOGY, TEMPLATES, Scan
from overread.review.findings.derivation import Findings
from overread.review.sampling import spread_out
from overread.review.values import Value

MOST_MEASURED_BEATS = 2000
LEAST_RANGE_BEATS = 10
FIRST_SPLIT_KEY = 2**31  # above every template's number, which are the keys of the others

_VENTRICULAR = (Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE, Label.FUSION)

Rows = NDArray[np.intp]


class PvcMorphology(Value):
    number: int | None
    """1 for the commonest. Null for the unclassified PVCs: mixed, noisy or never compared."""
    key: int
    """What the edit `group_pvcs` calls it. Unlike the number, it lasts through edits."""
    templates: list[int]
    """The commonest first."""
    beat_count: int
    percent_of_pvcs: float
    burden_percent: float
    """Of all beats."""
    coupling_ms: int | None
    """The median interval from the beat before, where that is not ventricular."""
    coupling_range_ms: list[int] | None
    """The 10th and 90th percentiles, from ten such intervals."""
    example_sample: int


def note_key(scan_number: int, template: int) -> str:
    """Return a template's key in `Notes.pvc_morphologies`."""
    return f"{scan_number}:{template}"


def regrouped_templates(notes: Mapping[str, int], scan_number: int) -> dict[int, int]:
    """Return the morphology that users gave each template, ignoring those of other scans."""
    prefix = f"{scan_number}:"
    return {int(n.removeprefix(prefix)): key for n, key in notes.items() if n.startswith(prefix)}


def pvc_rows(findings: Findings) -> Rows:
    """Return the rows of `findings.labels.beats` that count as PVCs."""
    beats = findings.labels.beats
    rows = np.flatnonzero(beats.labels == Label.VENTRICULAR.value)
    return rows[~sorted_inside(beats.samples[rows], findings.masks.beatless)]


def pvc_morphologies(
    scan: Scan, findings: Findings, regrouped: Mapping[int, int] | None = None
) -> list[PvcMorphology]:
    """Return the morphologies, commonest first and unclassified last. Each PVC is in one."""
    beats, rows = findings.labels.beats, pvc_rows(findings)
    templates = beats.templates[rows]
    numbers, counts = np.unique(templates, return_counts=True)
    by_key: dict[int, dict[int, Rows]] = {}
    for template in numbers[np.argsort(-counts, kind="stable")].tolist():
        members = rows[templates == template]
        key = (regrouped or {}).get(template)
        if key is None:
            key = _scanned_key(template, beats.samples[members], scan)
        by_key.setdefault(key, {})[template] = members
    sizes = {key: sum(map(len, members.values())) for key, members in by_key.items()}
    keys = sorted(by_key, key=lambda key: (key == NO_MORPHOLOGY, -sizes[key]))
    beat_count = int(findings.minutes["beats"].sum())

    def describe(number: int, key: int) -> PvcMorphology:
        members = list(by_key[key].values())
        intervals_ms = _coupling_ms(np.concatenate(members), findings)
        low, middle, high = np.rint(np.percentile(intervals_ms or [0], (10, 50, 90))).tolist()
        return PvcMorphology(
            number=None if key == NO_MORPHOLOGY else number,
            key=key,
            templates=list(by_key[key]),
            beat_count=sizes[key],
            percent_of_pvcs=100 * sizes[key] / len(rows),
            burden_percent=100 * sizes[key] / beat_count,
            coupling_ms=middle if intervals_ms else None,
            coupling_range_ms=[low, high] if len(intervals_ms) >= LEAST_RANGE_BEATS else None,
            example_sample=_example(members[0], scan, findings),
        )

    return [describe(number, key) for number, key in enumerate(keys, start=1)]


def _scanned_key(template: int, samples: NDArray[np.int64], scan: Scan) -> int:
    """Return the morphology of a template's PVCs, which are at `samples`, by the scan."""
    if TEMPLATES not in scan.events or template == NO_TEMPLATE:
        return NO_MORPHOLOGY
    columns = scan.events[TEMPLATES].columns
    is_split_off = template not in columns["template"]
    source = template
    if is_split_off:  # it has the morphology of the template that most of its beats came from
        rows = scan.beats.samples.searchsorted(samples).clip(max=len(scan.beats) - 1)
        source = int(np.bincount(scan.beats.templates[rows]).argmax())
    (row,) = np.flatnonzero(columns["template"] == source)
    key = int(columns["morphology"][row])
    # A few beats relabelled in a template of another class do not have that template's shape.
    if not columns["is_v"][row] and 2 * len(samples) <= columns["beat_count"][row]:
        key = NO_MORPHOLOGY
    return template if is_split_off and key == NO_MORPHOLOGY else key


def _coupling_ms(rows: Rows, findings: Findings) -> list[float]:
    beats = findings.labels.beats
    rows = spread_out(rows[rows > 0], MOST_MEASURED_BEATS)
    rows = rows[~has_label(beats.labels[rows - 1], *_VENTRICULAR)]
    before, own = beats.samples[rows - 1], beats.samples[rows]
    is_readable = covered_between(before, own, findings.masks.beatless) == 0
    return ((own - before)[is_readable] * 1000 / findings.labels.sampling_rate_hz).tolist()


def _example(rows: Rows, scan: Scan, findings: Findings) -> int:
    """Return a beat that is in no run, if one is: the scan's most typical, or else the middle."""
    beats = findings.labels.beats
    is_coupled = ~has_label(beats.labels[np.maximum(rows - 1, 0)], *_VENTRICULAR)
    samples = beats.samples[rows[is_coupled] if is_coupled.any() else rows]
    typical = scan.events[TEMPLATES].samples if TEMPLATES in scan.events else samples[:0]
    kept = typical[samples.take(samples.searchsorted(typical), mode="clip") == typical]
    return int(kept[0] if len(kept) else samples[len(samples) // 2])
