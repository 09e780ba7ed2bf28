"""Which public records the detector may learn from, their folds, and their reference labels."""

from functools import cache
from pathlib import Path

import numpy as np
import wfdb

from overread.analysis.detection.network import load_network, shipped_network
from overread.core.recording import Recording
from tests.shared_data import DATA_DIR

FOLDS = 2
CHECK_SET = (
    *("800", "801", "806", "809", "823", "840", "846"),
    *("847", "850", "851", "854", "855", "873", "882"),
)
BEAT_SYMBOLS = list("NLRBAaJSjenVrEFQ/f")
VF_RHYTHMS = ("(VF", "(VFIB", "(VFL")
NOISE_TRAINING_SHARE = 2 / 3  # of each noise record; the rest is for testing
_SCORED = ("mitdb", "svdb", "nsrdb", "cudb", "vfdb")  # the other sets are in every fold's training


@cache
def record_names(database):
    """Every record but those of the check set."""
    pattern = "*.atr" if database == "qtdb" else "*.hea"
    names = sorted(path.stem for path in (DATA_DIR / database).glob(pattern))
    return [name for name in names if database != "svdb" or name not in CHECK_SET]


def fold_of(database, name):
    """The fold that holds this patient out, or None."""
    if database == "qtdb" and name.removeprefix("sel") in record_names("nsrdb"):
        return fold_of("nsrdb", name.removeprefix("sel"))
    if database in _SCORED and name in record_names(database):
        return record_names(database).index(name) % FOLDS
    return None


def fold_weights_path(fold):
    return Path(__file__).with_name(f"without_fold_{fold}.npz")


@cache
def _fold_network(fold):
    return load_network(fold_weights_path(fold))


def unseen_network(database, name):
    """A detector that was not trained on this patient."""
    fold = fold_of(database, name)
    return shipped_network() if fold is None else _fold_network(fold)


def read_recording(database, name):
    record = wfdb.rdrecord(str(DATA_DIR / database / name))
    return Recording.from_array(np.ascontiguousarray(record.p_signal.T), record.fs)


def read_labels(database, name):
    return wfdb.rdann(str(DATA_DIR / database / name), "atr")


def beat_samples(labels):
    return labels.sample[np.isin(labels.symbol, BEAT_SYMBOLS)]


def rhythm_ranges(labels, rhythms, end):
    changes = np.flatnonzero(np.array(labels.symbol) == "+")
    edges = np.append(labels.sample[changes], end)
    wanted = [labels.aux_note[change].strip("\0") in rhythms for change in changes]
    return np.column_stack((edges[:-1], edges[1:]))[np.array(wanted, dtype=bool)]


def vf_ranges(labels, end):
    """From each `[` to its `]`, or to the end."""
    edges = labels.sample[np.isin(labels.symbol, ["[", "]"])]
    return (np.append(edges, end) if len(edges) % 2 else edges).reshape(-1, 2)
