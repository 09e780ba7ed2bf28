"""Rebuilds the shipped detector, and one network for each fold that never saw its patients.

    python -m training.detector.train

takes about 25 minutes on one core.
"""

import numpy as np
import torch

from overread.analysis.detection.network import WEIGHTS_PATH
from training.detector.corpus import load_corpus
from training.detector.examples import Examples
from training.detector.fitting import Trainer
from training.detector.records import fold_weights_path

FOLD_STEPS = (range(6000), range(4200))
FURTHER_STEPS = range(3900, 5400)  # only the gentle end of the learning rate's fall


def train(trainer, sources, seed, steps, path):
    examples = Examples(sources, np.random.default_rng(seed))
    for number in steps:
        losses = trainer.step(examples, number, steps.stop)
        if number % 500 == 0:
            print(path.name, number, *(f"{name} {loss:.4f}" for name, loss in losses.items()))
    np.savez(path, **trainer.arrays())


def main():
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    sources = load_corpus()
    for fold, steps in enumerate(FOLD_STEPS):
        trainer = Trainer(seed=0)
        train(trainer, [s for s in sources if s.fold != fold], 0, steps, fold_weights_path(fold))
    # The shipped network carries on from the first fold's, with every patient.
    train(Trainer.resume(fold_weights_path(0)), sources, 1, FURTHER_STEPS, WEIGHTS_PATH)


if __name__ == "__main__":
    main()
