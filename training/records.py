"""The public records' signals and reference labels."""

import csv
from functools import cache

import numpy as np
import wfdb

from overread.core.recording import Recording
from overread.evaluation.labelling import Labelling
from training.manifest import DATA_DIR, Source, sources

BEAT_SYMBOLS = list("NLRBAaJSjenVrEFQ/f")
VF_RHYTHMS = ("(VF", "(VFIB", "(VFL")
NOISE_TRAINING_SHARE = 2 / 3  # of each noise record; the rest is for testing


def record_names(database):
    """Return the manifest's records, less the check set; of `qtdb`, those with beat labels."""
    chosen = sources(database)
    return [s.name for s in chosen if database != "qtdb" or s.path.with_suffix(".atr").exists()]


@cache
def strip_labels(database: str) -> dict[str, dict[str, str]]:
    """Return the rows of a database's label table, by record name."""
    table = "ludb.csv" if database == "ludb" else "labels.csv"
    with (DATA_DIR / database / table).open() as file:
        return {next(iter(row.values())): row for row in csv.DictReader(file)}


def read_recording(source: Source) -> Recording:
    record = wfdb.rdrecord(str(source.path), return_res=32)
    names = record.sig_name if len(set(record.sig_name)) == record.n_sig else None
    return Recording.from_array(record.p_signal.T, record.fs, names)


def read_reference(source: Source, extension: str = ".atr") -> Labelling:
    header = wfdb.rdheader(str(source.path))
    return Labelling.read(source.path.with_suffix(extension), header.fs, header.sig_len or 0)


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
