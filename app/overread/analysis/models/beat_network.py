"""The beat network: an encoder for each lead, then LSTMs along the beats."""

from dataclasses import dataclass

import numpy as np

from overread.analysis.models.runtime import Weights, bidirectional_lstm, dense, relu, softmax
from overread.analysis.signal.arrays import Floats, Indices

# The groups of features, in order, and how many columns each has.
LEAD_FEATURES = {"qrs_t": 72, "qrs_onset": 5, "p_wave": 67, "hidden_p": 43}
TIMING_FEATURES = {"intervals": 38, "is_stray": 1, "is_last": 1, "doubt": 1, "rate_steps": 3}
INPUTS = tuple(f"{name}[{count}]" for name, count in (LEAD_FEATURES | TIMING_FEATURES).items())

BEAT_CLASSES = "NSVFjeQ"  # Q: not a beat at all
N, S, V, F, JUNCTIONAL_ESCAPE, ATRIAL_ESCAPE, Q = range(len(BEAT_CLASSES))
# Of the interval that a beat closes. The last two hold a P wave that was not conducted.
RHYTHM_CLASSES = ("plain", "af", "flutter", "blocked_pac", "av_block")
PLAIN, AF, FLUTTER, BLOCKED_PAC, AV_BLOCK = range(len(RHYTHM_CLASSES))
GATES = 4
LARGEST_GATE = 8.0
LSTM_LAYERS = 2
MEMBERS = 3  # each learnt from another mixture of real and simulated beats
SURE = 0.995  # where the first member is this sure, the others are not run

PASSAGE_BEATS = 160  # the LSTMs run along many passages at once, each with a run-up on both sides
RUN_UP_BEATS = 40


@dataclass(frozen=True, slots=True, eq=False)
class BeatNetwork:
    members: tuple[Weights, ...]

    def run(self, by_lead: Floats, lead_weights: Floats, timing: Floats) -> tuple[Floats, Floats]:
        """Return each beat's logits for `BEAT_CLASSES` and for `RHYTHM_CLASSES`."""
        inputs = by_lead, lead_weights, timing
        first, *others = self.members
        logits = _run_member(first, *inputs, np.arange(len(timing)))
        classes, rhythms = np.hsplit(logits, [len(BEAT_CLASSES)])
        sureness = np.minimum(softmax(classes).max(axis=1), softmax(rhythms).max(axis=1))
        if len(doubtful := np.flatnonzero(sureness < SURE)):
            logits[doubtful] += sum(_run_member(weights, *inputs, doubtful) for weights in others)
            logits[doubtful] /= len(self.members)
        return classes, rhythms


def _run_member(
    weights: Weights, by_lead: Floats, lead_weights: Floats, timing: Floats, wanted: Indices
) -> Floats:
    """Return the logits of each wanted beat: its classes, then its rhythms."""

    def layer(name: str, inputs: Floats) -> Floats:
        return relu(dense(weights, name, inputs))

    length = min(len(timing), PASSAGE_BEATS + 2 * RUN_UP_BEATS)
    passages, passage_of = np.unique(wanted // PASSAGE_BEATS, return_inverse=True)
    starts = (passages * PASSAGE_BEATS - RUN_UP_BEATS).clip(0, len(timing) - length)
    beats, rows = np.unique(np.arange(length)[:, None] + starts, return_inverse=True)

    by_beat = (len(beats), by_lead.shape[1], GATES, -1)
    hidden = layer("lead_in", by_lead[beats].reshape(-1, by_lead.shape[2]))
    gates = np.exp(dense(weights, "gate", hidden).clip(-LARGEST_GATE, LARGEST_GATE)).reshape(
        by_beat
    )
    gates *= np.sqrt(lead_weights[beats])[..., None, None]
    gates /= gates.sum(axis=1, keepdims=True) + 1e-9
    pooled = np.einsum("blgc,blg->bgc", layer("lead_out", hidden).reshape(by_beat), gates[..., 0])
    own = layer("merge", np.hstack([pooled.reshape(len(beats), -1), timing[beats]]))

    context = own[rows.reshape(length, -1)]
    for depth in range(LSTM_LAYERS):
        context += bidirectional_lstm(weights, f"lstms.{depth}", context)
    both = [own[np.searchsorted(beats, wanted)], context[wanted - starts[passage_of], passage_of]]
    return dense(weights, "out", layer("head", np.hstack(both)))
