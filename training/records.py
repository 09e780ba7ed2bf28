"""The public records that the detector learns from, and their reference labels."""

import numpy as np
import wfdb

from overread.core.recording import Recording
from training.manifest import DATA_DIR, sources

BEAT_SYMBOLS = list("NLRBAaJSjenVrEFQ/f")
VF_RHYTHMS = ("(VF", "(VFIB", "(VFL")
NOISE_TRAINING_SHARE = 2 / 3  # of each noise record; the rest is for testing


def record_names(database):
    """Return the manifest's records, less the check set; of `qtdb`, those with beat labels."""
    chosen = sources(database)
    return [s.name for s in chosen if database != "qtdb" or s.path.with_suffix(".atr").exists()]


def read_recording(database, name):
    record = wfdb.rdrecord(str(DATA_DIR / database / name))
    return Recording.from_array(np.ascontiguousarray(record.p_signal.T), record.fs)


def read_labels(database, name):
    return wfdb.rdann(str(DATA_DIR / database / name), "atr")


def beat_samples(labels):
    return labels.sample[np.isin(labels.symbol, BEAT_SYMBOLS)]


def rhythm_ranges(labels, rhythms, end):
    """Return (start, stop) sample rows of the stretches labelled with one of `rhythms`."""
    changes = np.flatnonzero(np.array(labels.symbol) == "+")
    edges = np.append(labels.sample[changes], end)
    wanted = [labels.aux_note[change].strip("\0") in rhythms for change in changes]
    return np.column_stack((edges[:-1], edges[1:]))[np.array(wanted, dtype=bool)]


def vf_ranges(labels, end):
    """Return (start, stop) sample rows from each `[` to its `]`, or to `end`."""
    edges = labels.sample[np.isin(labels.symbol, ["[", "]"])]
    return (np.append(edges, end) if len(edges) % 2 else edges).reshape(-1, 2)
