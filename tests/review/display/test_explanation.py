from dataclasses import replace

import numpy as np
import pytest

from harness.studies import Editor, make_scan
from overread.core.beats import encode_labels
from overread.core.scan import DECISIONS, P_WAVES, QRS_DIMENSIONS, Events, Reason
from overread.review.display.explanation import explain_beat
from overread.review.display.reasons import REASON_WORDS

PAC_MS, PVC_MS = 8624, 17_124


def editor_with_ectopy(reason=Reason.TIMING_TESTS):
    """The network took the PAC, whose P wave is upside down, for normal."""
    symbols = "N" * 10 + "S" + "N" * 10 + "V" + "N" * 10
    scan = make_scan(symbols, [{"N": 800, "S": 624, "V": 500}[s] for s in symbols])
    is_s, is_v = (scan.beats.labels == ord(symbol) for symbol in "SV")
    shapes = np.zeros((len(symbols), QRS_DIMENSIONS + 1), np.float16)
    shapes[:, 0], shapes[:, -1] = np.where(is_v, -1, 1), np.where(is_s, -0.2, 0.2)
    p_waves = {"probability": np.ones(32), "likeness": 0.9 - is_s, "is_presumed": np.zeros(32)}
    decisions = {
        "network_label": encode_labels(symbols.replace("S", "N")),
        "network_probability": np.where(is_s, 0.6, 1),
        "reason": np.where(is_s, reason, Reason.NETWORK),
    }
    events = {
        P_WAVES: Events(scan.beats.samples[~is_v] - 160, {k: v[~is_v] for k, v in p_waves.items()}),
        DECISIONS: Events(scan.beats.samples, decisions),
    }
    return Editor(replace(scan, shapes=shapes, events=events))


def why(editor, sample):
    return explain_beat(editor.state, sample, without_reasons="No reasons.")


def test_every_reason_has_words():
    assert set(REASON_WORDS) == set(Reason)


@pytest.mark.parametrize(
    ("sample", "evidence"),
    [
        (PAC_MS, "P wave 22% early and inverted; QRS as usual"),
        (PVC_MS, "38% early, with no P wave found; QRS-T unlike the usual"),
        (4000, "P wave on time and of the usual shape; QRS as usual"),
        (800, "No beat just before it; QRS as usual"),
    ],
)
def test_a_beat_is_described_against_its_neighbours(sample, evidence):
    assert why(editor_with_ectopy(), sample).evidence == evidence


def test_the_networks_own_answer_stands_beside_the_rule_that_overruled_it():
    found = why(editor_with_ectopy(), PAC_MS)
    assert (found.network.label, found.network.probability) == ("N", 0.6)
    assert found.sentences == [REASON_WORDS[Reason.TIMING_TESTS]]
    assert "no longer" in why(editor_with_ectopy(reason=250), PAC_MS).sentences[0]


def test_what_people_did_is_said_first():
    editor = editor_with_ectopy()
    editor.edit("relabel", beats={"samples": [PVC_MS]}, label="F")
    assert (
        why(editor, PVC_MS).sentences[0]
        == "A person labelled it fusion. The scan said ventricular."
    )
    editor.edit("insert", sample=2000)
    assert why(editor, 2000).sentences == ["A person put this beat here."]
    editor.edit("add_span", span_kind="af", start_sample=5000, stop_sample=12_000)
    assert "counts as normal" in why(editor, PAC_MS).sentences[0]


def test_a_scan_that_kept_no_reasons_says_so():
    editor = Editor(make_scan("NNN"))
    assert (why(editor, 800).sentences, why(editor, 800).network) == (["No reasons."], None)
    assert why(editor, 1200).sentences == ["There is no beat here."]
