"""Rebuilds the networks that label beats, and those that cross-validate them."""

import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from overread.analysis.classification.model import MEMBERS, network_path
from training.beats.examples import KINDS, write_examples
from training.beats.fit import fit
from training.beats.sources import FOLDS, fold_network_path


def train_network(folder: Path, held_out: int | None, member: int) -> Path:
    path = network_path(member) if held_out is None else fold_network_path(held_out, member)
    np.savez_compressed(path, **fit(folder, held_out, member))
    return path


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
        jobs = product((None, *range(FOLDS)), range(MEMBERS))
        for path in pool.map(partial(train_network, Path(name)), *zip(*jobs, strict=True)):
            print(f"Wrote {path}", flush=True)


if __name__ == "__main__":
    main()
