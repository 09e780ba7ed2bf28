"""Rebuilds the shipped detector, and one network for each fold that never saw its patients.

    python -m training.detector.train

takes about 25 minutes on one core.
"""

import numpy as np
import torch

from training.bundles import save_weights, weights_path
from training.detector.corpus import load_corpus
from training.detector.examples import Examples
from training.detector.fitting import Trainer

FOLD_STEPS = (range(6000), range(4200))
FURTHER_STEPS = range(3900, 5400)  # only the gentle end of the learning rate's fall


def train(trainer, sources, seed, steps, held_out=None):
    """Train for these steps, and save the weights."""
    examples = Examples(sources, np.random.default_rng(seed))
    for number in steps:
        losses = trainer.step(examples, number, steps.stop)
        if number % 500 == 0:
            print(held_out, number, *(f"{name} {loss:.4f}" for name, loss in losses.items()))
    save_weights("detector", trainer.arrays(), held_out)


def main():
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    sources = load_corpus()
    for fold, steps in enumerate(FOLD_STEPS):
        trainer = Trainer(seed=0)
        train(trainer, [s for s in sources if s.fold != fold], 0, steps, fold)
    # The shipped network carries on from the first fold's, with every patient.
    train(Trainer.resume(weights_path("detector", 0)), sources, 1, FURTHER_STEPS)


if __name__ == "__main__":
    main()
