"""The report as a PDF."""

import json

import typst

from overread.core.recording import Recording
from overread.report.heading import Heading
from overread.review.state import StudyState
from overread.review.statements import current_statements


def render_report(
    state: StudyState, recording: Recording, heading: Heading, *, full_disclosure: bool = False
) -> bytes:
    lines = [s.text for s in current_statements(state) if s.status != "rejected"]
    source = b"#list(..json(bytes(sys.inputs.report)))"
    return typst.compile(source, sys_inputs={"report": json.dumps(lines)})
