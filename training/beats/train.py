"""Rebuilds the networks that label beats: `python -m training.beats.train`."""

import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from overread.analysis.classification.model import FOLDS, network_path
from training.beats.examples import KINDS, write_examples
from training.beats.fit import fit


def train_fold(folder: Path, fold: int) -> Path:
    np.savez_compressed(network_path(fold), **fit(folder, held_out=fold, seed=fold))
    return network_path(fold)


def main() -> None:
    workers = min(os.cpu_count() or 1, FOLDS)
    with (
        tempfile.TemporaryDirectory(prefix="overread-examples-") as name,
        ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool,
    ):
        for kind, _ in zip(
            KINDS, pool.map(partial(write_examples, Path(name)), KINDS), strict=True
        ):
            print(f"Made the examples: {kind}", flush=True)
        for path in pool.map(partial(train_fold, Path(name)), range(FOLDS)):
            print(f"Wrote {path}", flush=True)


if __name__ == "__main__":
    main()
