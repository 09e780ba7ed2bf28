"""Where training writes its models, and the bundles that cross-validate them.

`OVERREAD_TRAINING_OUT` names the folder. Without it, the shipped models are replaced.
"""

import os
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from overread.analysis.models.beat_network import MEMBERS, BeatNetwork
from overread.analysis.models.bundle import SHIPPED_DIR, Bundle, write_manifest
from overread.analysis.models.detector import Detector
from overread.analysis.models.runtime import load_weights
from training.manifest import Source

OUT_VARIABLE = "OVERREAD_TRAINING_OUT"
SHIPPED_FOLDS_DIR = Path(__file__).with_name("folds")


def bundle_dir() -> Path:
    """Return the folder. A new one starts as the shipped models, so any stage can run alone."""
    if OUT_VARIABLE not in os.environ:
        return SHIPPED_DIR
    folder = Path(os.environ[OUT_VARIABLE])
    if not (folder / "folds").exists():
        shutil.copytree(SHIPPED_DIR, folder, dirs_exist_ok=True)
        shutil.copytree(SHIPPED_FOLDS_DIR, folder / "folds")
    return folder


def weights_path(name: str, held_out: int | None = None) -> Path:
    """Return the file of a model, or of its twin that leaves one fold out."""
    folder = bundle_dir()
    if held_out is None:
        return folder / f"{name}.npz"
    folds = SHIPPED_FOLDS_DIR if folder == SHIPPED_DIR else folder / "folds"
    return folds / f"{name}_without_{held_out}.npz"


def save_weights(name: str, arrays: dict[str, np.ndarray], held_out: int | None = None) -> Path:
    """Write a model's weights, and bring the bundle's manifest up to date."""
    path = weights_path(name, held_out)
    np.savez_compressed(path, **arrays)
    write_manifest(bundle_dir())
    trained_bundle.cache_clear()
    return path


@cache
def trained_bundle(fold: int | None = None, detector_fold: int | None = None) -> Bundle:
    """Return the models as trained so far, with the networks that left these folds out."""
    bundle = Bundle.load(bundle_dir())
    if fold is not None:
        paths = (weights_path(f"beats_{member}", fold) for member in range(MEMBERS))
        bundle = replace(bundle, beats=BeatNetwork(tuple(map(load_weights, paths))))
    if detector_fold is not None:
        weights = load_weights(weights_path("detector", detector_fold))
        bundle = replace(bundle, detector=Detector(weights))
    return bundle


def unseen_bundle(source: Source) -> Bundle:
    """Return models whose beat network, and where possible detector, never saw this patient."""
    return trained_bundle(source.fold, source.detector_fold)
