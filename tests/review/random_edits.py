"""Studies with random edits, for property tests."""

from hypothesis import strategies as st

from harness.studies import Editor
from overread.core.spans import SpanKind
from overread.review.edit_commands import InvalidEdit


@st.composite
def label_edits(draw, scan):
    position = st.integers(0, scan.sample_count - 1) | st.sampled_from(scan.beats.samples.tolist())
    start, stop = sorted(draw(st.lists(position, min_size=2, max_size=2)))
    bounds = {"start_sample": start, "stop_sample": stop + 1}
    beats = draw(st.sampled_from([{"samples": [start]}, bounds]))
    label, span_kind = draw(st.sampled_from("NSVF")), draw(st.sampled_from(list(SpanKind)))
    return draw(
        st.sampled_from(
            [
                {"kind": "relabel", "beats": beats, "label": label},
                {"kind": "delete", "beats": beats},
                {"kind": "insert", "sample": start, "label": label},
                {"kind": "move", "sample": start, "to_sample": start + 90},
                {"kind": "replace_beats", "samples": [start], "labels": [label], **bounds},
                {"kind": "add_span", "span_kind": span_kind, **bounds},
                {"kind": "remove_span", "span_kind": span_kind, **bounds},
            ]
        )
    )


def edited_editor(scan, data, details=None):
    editor = Editor(scan, details=details)
    for edit in data.draw(st.lists(label_edits(scan), max_size=8)):
        try:
            editor.edit(**edit)
        except InvalidEdit:
            continue
    return editor
