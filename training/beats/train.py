"""Rebuilds the networks that label beats, and those that cross-validate them."""

import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

from overread.analysis.models.beat_network import MEMBERS
from training.beats.examples import KINDS, write_examples
from training.beats.fit import fit
from training.bundles import save_weights
from training.manifest import FOLDS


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
        folds, members = zip(*product((None, *range(FOLDS)), range(MEMBERS)), strict=True)
        networks = pool.map(partial(fit, Path(name)), folds, members)
        for held_out, member, weights in zip(folds, members, networks, strict=True):
            print(f"Wrote {save_weights(f'beats_{member}', weights, held_out)}", flush=True)


if __name__ == "__main__":
    main()
