import json
import shutil

import numpy as np
import pytest

from overread import scan
from overread.analysis.models import beat_network
from overread.analysis.models.bundle import MANIFEST, SHIPPED_DIR, shipped_bundle, write_manifest
from overread.core.errors import CannotScan
from overread.simulate import Sinus, simulate
from training import bundles


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SHIPPED_DIR, tmp_path / "models")


@pytest.fixture(scope="module")
def strip():
    return simulate([Sinus(12)]).recording


def test_a_scan_uses_the_bundle_that_training_wrote(tmp_path, monkeypatch, strip):
    monkeypatch.setenv(bundles.OUT_VARIABLE, str(tmp_path / "new"))
    always_af = 0 * shipped_bundle().strip_rhythm.weights["weights"]
    always_af[1, -1] = 9
    bundles.save_weights("strip_rhythm", {"weights": always_af})
    ours, theirs = scan(strip), scan(strip, models=tmp_path / "new")
    assert (ours.spans, [span.kind for span in theirs.spans]) == ((), ["af"])
    changed = ours.model_versions.items() - theirs.model_versions.items()
    assert [name for name, _ in changed] == ["strip_rhythm"]


def change_manifest(folder, change):
    manifest = json.loads((folder / MANIFEST).read_text())
    change(manifest)
    (folder / MANIFEST).write_text(json.dumps(manifest))


def rewrite(folder, write):
    write(folder / "waves.npz")
    write_manifest(folder)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (shutil.rmtree, "manifest.json cannot be read"),
        (lambda f: (f / MANIFEST).write_text("[1"), "is not the manifest"),
        (lambda f: (f / "beats_1.npz").unlink(), "beats_1.npz cannot be read"),
        (lambda f: (f / "waves.npz").write_bytes(b"x"), "waves.npz does not match its hash"),
        (lambda f: change_manifest(f, lambda m: m.update(format_version=9)), "newer Overread"),
        (lambda f: change_manifest(f, lambda m: m["models"].pop("waves")), "no entry 'waves'"),
        (
            lambda f: change_manifest(f, lambda m: m["models"]["strip_runs"]["inputs"].reverse()),
            "'strip_runs' .* other inputs",
        ),
        (lambda f: rewrite(f, lambda path: path.write_bytes(b"x")), "not a file of NumPy arrays"),
        (lambda f: rewrite(f, lambda path: np.savez(path, x=[1])), "needs finite weights 'stem"),
    ],
)
def test_a_damaged_bundle_is_refused_with_its_cause(folder, strip, damage, message):
    damage(folder)
    with pytest.raises(CannotScan, match=message):
        scan(strip, models=folder)


def test_a_published_method_takes_no_bundle(folder, strip):
    with pytest.raises(CannotScan, match="not 'artis'"):
        scan(strip, method="artis", models=folder)


def test_the_named_features_are_as_many_as_the_beat_network_takes():
    weights = shipped_bundle().beats.members[0]
    width, lead_features = weights["lead_in.weight"].shape
    assert sum(beat_network.LEAD_FEATURES.values()) == lead_features
    assert sum(beat_network.TIMING_FEATURES.values()) == weights["merge.weight"].shape[1] - width
