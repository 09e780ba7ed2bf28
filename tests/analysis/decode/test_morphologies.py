import numpy as np

from overread.analysis.decode.morphologies import group_templates
from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.core.scan import NO_MORPHOLOGY

RATE_HZ = 250
TIMES_S = np.arange(RATE_HZ) / RATE_HZ - 0.5


def wave(at_s, width_s):
    return np.exp(-(((TIMES_S - at_s) / width_s) ** 2))


TALL = np.array([1.5 * wave(0, 0.04) - 0.5 * wave(0.2, 0.07), -wave(0.01, 0.04)])
BIPHASIC = np.array([wave(-0.03, 0.02) - wave(0.03, 0.03), wave(0, 0.03)])


def test_size_noise_alignment_and_a_lead_that_is_off_make_no_new_morphology():
    random = np.random.default_rng(1)
    templates = [
        [TALL] * 9,
        [BIPHASIC] * 8,
        [0.5 * TALL] * 5,
        [np.roll(TALL, 15, axis=1)] * 5,  # marked 60 ms early
        [TALL + random.normal(0, 0.2, TALL.shape) for _ in range(5)],
        [TALL * [[1], [0]]] * 5,
        [random.normal(0, 0.5, TALL.shape) for _ in range(5)],
    ]
    signal = np.hstack([beat for template in templates for beat in template])
    numbers = np.repeat(np.arange(len(templates)), list(map(len, templates)))
    beats = Beats.create(RATE_HZ * np.arange(len(numbers)) + RATE_HZ // 2, "V", templates=numbers)
    events = group_templates(Recording.from_array(signal, RATE_HZ), beats)
    assert events.columns["morphology"].tolist() == [0, 1, 0, 0, 0, 0, NO_MORPHOLOGY]
