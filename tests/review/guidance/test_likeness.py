import numpy as np

from harness.studies import Desk, make_scan
from overread.review.guidance import likeness
from overread.review.guidance.likeness import BeatTable


def test_kept_features_follow_every_edit(monkeypatch):
    desk = Desk(make_scan("NNNVNNSN" * 10))
    samples = desk.state.scan.beats.samples.tolist()
    edits = [
        ("relabel", {"beats": {"samples": samples[5:6]}, "label": "V"}),
        ("delete", {"beats": {"samples": samples[17:18]}}),
        ("insert", {"sample": samples[47] + 400}),
    ]
    for kind, fields in edits:
        desk.edit(kind, **fields)
        table = BeatTable.of(desk.state)
        rows = np.arange(3, len(table.beats))[::-1]
        afresh = table.features(rows)
        with monkeypatch.context() as patch:
            patch.setattr(likeness, "BLOCK_BEATS", 16)
            np.testing.assert_allclose(table.features(rows), afresh, atol=1e-5)
