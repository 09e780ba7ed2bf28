import numpy as np

from harness.studies import Editor, make_scan
from overread.review.guidance import likeness
from overread.review.guidance.likeness import BeatTable


def test_kept_features_follow_every_edit(monkeypatch):
    editor = Editor(make_scan("NNNVNNSN" * 10))
    samples = editor.state.scan.beats.samples.tolist()
    edits = [
        ("relabel", {"beats": {"samples": samples[5:6]}, "label": "V"}),
        ("delete", {"beats": {"samples": samples[17:18]}}),
        ("insert", {"sample": samples[47] + 400}),
    ]
    for kind, fields in edits:
        editor.edit(kind, **fields)
        table = BeatTable.of(editor.state)
        rows = np.arange(3, len(table.beats))[::-1]
        afresh = table.features(rows)
        with monkeypatch.context() as patch:
            patch.setattr(likeness, "BLOCK_BEATS", 16)
            np.testing.assert_allclose(table.features(rows), afresh, atol=1e-5)
