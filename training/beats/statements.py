"""Beat labels for records that have only a statement about the whole ECG, or about its rhythm.

They are model-labelled: the statement says what kinds of beat there are, and shape and timing say
which beats are plainly of each kind. The rest keep a wide set of classes.
"""

from typing import NamedTuple

import numpy as np

from overread.analysis.signal.arrays import centred, correlation
from training.labelled import AF, NOT_AF, PLAIN, Labelled, allow
from training.manifest import Source
from training.records import strip_labels

DATABASES = ("cinc2017", "resting", "ludb", "ptbxl")
USUAL_LIKENESS = 0.9
FOREIGN_LIKENESS = 0.6
EARLY = 0.85  # of the median interval
_RHYTHMS = {"A": "(AFIB", "fibrillation": "(AFIB", "flutter": "(AFL", "~": "(NOISE"}


class Statement(NamedTuple):
    rhythm: str  # as WFDB names it
    is_sinus: bool
    has_pacs: bool | None  # None where the source does not say
    has_pvcs: bool | None


def read(source: Source) -> Statement:
    row = strip_labels(source.database)[source.name]
    if source.database == "cinc2017":
        ectopy = False if row["label"] == "N" else None
        return Statement(_RHYTHMS.get(row["label"], "(N"), row["label"] == "N", ectopy, ectopy)
    if source.database == "ludb":
        label = next((word for word in _RHYTHMS if f" {word}" in row["Rhythms"]), "")
        is_sinus = not (label or row["Cardiac pacing"] or "III" in row["Conduction abnormalities"])
        ectopy = (
            f"{origin} extra" in row["Extrasystolies"] for origin in ("Atrial", "Ventricular")
        )
        if "Undefined" in row["Extrasystolies"]:
            ectopy = None, None
        return Statement(_RHYTHMS.get(label, "(N"), is_sinus, *ectopy)
    rhythm, is_sinus = _RHYTHMS.get(row["rhythm"], "(N"), row["rhythm"] == "sinus"
    if source.database == "resting":
        return Statement(rhythm, is_sinus, row["pac"] != "0", row["pvc"] != "0")
    codes, note = set(row["codes"].split()), row["extra_beats"]
    has_pacs, has_pvcs = "PAC" in codes or "SVES" in note, "PVC" in codes
    if not (has_pacs or has_pvcs) and (
        "ES" in note or codes & {"BIGU", "TRIGU", "PRC(S)", "SVARR"}
    ):
        has_pacs = has_pvcs = None
    return Statement(rhythm if row["rhythm"] else "(NOISE", is_sinus, has_pacs, has_pvcs)


def has_wide_qrs(source: Source) -> bool:
    """Return whether a PTB-XL record states a block or pre-excitation that widens its QRS."""
    codes = strip_labels(source.database)[source.name]["codes"].split()
    return not {"CLBBB", "CRBBB", "IVCD", "WPW"}.isdisjoint(codes)


def narrow_labels(source: Source, record: Labelled) -> None:
    """Allow fewer classes, in place, where the statement and the beat leave no doubt."""
    beats, rr = record.beats, np.diff(record.samples, prepend=-record.signal_mv.shape[1])
    if (is_open := (record.rhythms == AF) & (beats == allow("NVFQ"))).any():
        beats[is_open & (_likeness(record, is_open) > USUAL_LIKENESS)] = allow("N")
    if source.database not in DATABASES:
        return
    said, is_early = read(source), rr < EARLY * np.median(rr)
    likeness = _likeness(record, ~is_early)
    if said.has_pvcs:
        beats[is_early & (likeness < FOREIGN_LIKENESS)] = allow("V")
    if said.is_sinus:
        is_usual = likeness > USUAL_LIKENESS
        beats[is_usual & (np.abs(rr / np.median(rr) - 1) < 0.04)] = allow("N")
        if said.has_pacs:
            beats[is_usual & is_early] = allow("S")
        if said.has_pacs is said.has_pvcs is False:
            beats[:] = np.where(is_usual, allow("N"), allow("NQ"))
            record.rhythms[record.rhythms == NOT_AF] = PLAIN


def _likeness(record: Labelled, among: np.ndarray) -> np.ndarray:
    """Return the correlation of each QRS, in all leads together, with the median of these."""
    around = record.samples[:, None] + np.arange(-12, 15)

    def complexes(lag: int) -> np.ndarray:
        windows = centred(record.signal_mv.take(around + lag, axis=1, mode="clip"))
        return windows.transpose(1, 0, 2).reshape(len(around), -1)

    usual = np.median(complexes(0)[among], axis=0)
    return np.max([correlation(complexes(lag), usual) for lag in range(-2, 3)], axis=0)
