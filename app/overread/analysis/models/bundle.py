"""A bundle: a folder of weights, and a manifest of each model's files, hashes and inputs."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Self
from zipfile import BadZipFile

import numpy as np

from overread.analysis.models import beat_network, detector, logistic, wave_network
from overread.analysis.models.beat_network import BeatNetwork
from overread.analysis.models.detector import Detector
from overread.analysis.models.logistic import Logistic
from overread.analysis.models.runtime import Weights, load_weights
from overread.analysis.models.wave_network import WaveNetwork
from overread.core.errors import CannotScan

SHIPPED_DIR = Path(__file__).with_name("shipped")
MANIFEST = "manifest.json"
FORMAT_VERSION = 1
FILES = {
    "detector": ("detector.npz",),
    "beats": tuple(f"beats_{member}.npz" for member in range(beat_network.MEMBERS)),
    "waves": ("waves.npz",),
    "strip_rhythm": ("strip_rhythm.npz",),
    "strip_runs": ("strip_runs.npz",),
}
INPUTS = {
    "detector": detector.INPUTS,
    "beats": beat_network.INPUTS,
    "waves": wave_network.INPUTS,
    "strip_rhythm": logistic.RHYTHM_FEATURES,
    "strip_runs": logistic.RUN_FEATURES,
}


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Bundle:
    detector: Detector
    beats: BeatNetwork
    waves: WaveNetwork
    strip_rhythm: Logistic
    strip_runs: Logistic
    versions: Mapping[str, str]  # by model: the start of a hash of its files

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Read a bundle, or raise `CannotScan` if it is damaged or was made for other inputs."""
        hashes = _checked_hashes(folder)
        weights = {
            model: tuple(_checked_weights(folder, name) for name in names)
            for model, names in FILES.items()
        }
        return cls(
            detector=Detector(*weights["detector"]),
            beats=BeatNetwork(weights["beats"]),
            waves=WaveNetwork(*weights["waves"]),
            strip_rhythm=Logistic(weights["strip_rhythm"][0], logistic.RHYTHM_FEATURES),
            strip_runs=Logistic(weights["strip_runs"][0], logistic.RUN_FEATURES),
            versions={
                model: sha256("".join(hashes[name] for name in names).encode()).hexdigest()[:12]
                for model, names in FILES.items()
            },
        )


@cache
def shipped_bundle() -> Bundle:
    return Bundle.load(SHIPPED_DIR)


def write_manifest(folder: Path) -> None:
    """Write the manifest of the weights that are in the folder now, which makes it a bundle."""
    models = {
        model: {"sha256": {name: _hash(folder / name) for name in names}, "inputs": INPUTS[model]}
        for model, names in FILES.items()
    }
    text = json.dumps({"format_version": FORMAT_VERSION, "models": models}, indent=2)
    (folder / MANIFEST).write_text(text + "\n")


def _hash(path: Path) -> str:
    return sha256(path.read_bytes()).hexdigest()


def _checked_hashes(folder: Path) -> dict[str, str]:
    """Return each file's hash, having held it and the models' inputs against the manifest."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise CannotScan(f"The models in {folder} need a newer Overread.")
        models = manifest["models"]
        inputs = {model: tuple(models[model]["inputs"]) for model in FILES}
        stated = {name: models[model]["sha256"][name] for model in FILES for name in FILES[model]}
        hashes = {name: _hash(folder / name) for name in stated}
    except OSError as error:
        raise CannotScan(f"{error.filename} cannot be read: {error.strerror}.") from None
    except KeyError as error:
        raise CannotScan(f"{path} has no entry {error}.") from None
    except (ValueError, TypeError):
        raise CannotScan(f"{path} is not the manifest of a bundle of models.") from None
    for model in FILES:
        if inputs[model] != INPUTS[model]:
            raise CannotScan(
                f"The model {model!r} in {folder} was trained on other inputs than this version "
                f"of Overread measures: {', '.join(INPUTS[model])}."
            )
    for name in hashes:
        if hashes[name] != stated[name]:
            raise CannotScan(f"{folder / name} does not match its hash in {MANIFEST}.")
    return hashes


def _checked_weights(folder: Path, name: str) -> Weights:
    """Return a file's arrays. The layers are fixed in code, so they have the shipped shapes."""
    try:
        weights = load_weights(folder / name)
    except (ValueError, TypeError, EOFError, BadZipFile):
        raise CannotScan(f"{folder / name} is not a file of NumPy arrays.") from None
    if folder != SHIPPED_DIR:
        for layer, shipped in load_weights(SHIPPED_DIR / name).items():
            own = weights.get(layer)
            if own is None or own.shape != shipped.shape or not np.isfinite(own).all():
                raise CannotScan(
                    f"{folder / name} needs finite weights {layer!r} of shape {shipped.shape}."
                )
    return weights
