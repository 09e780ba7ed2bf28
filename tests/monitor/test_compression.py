import numpy as np

from overread.monitor.compression import compress


def test_a_strip_takes_400_bits_a_second_and_keeps_each_peak_and_gap():
    signal_mv = np.zeros(3000)
    peaks = np.arange(100, 2400, 241)  # so that they fall at each place among six samples
    signal_mv[peaks], signal_mv[peaks + 20], signal_mv[2700:] = 2, -1, np.nan
    packed = compress(signal_mv, 300)
    assert 8 * len(packed.codes) == 400 * 10
    kept_mv = packed.expand_mv()
    assert np.allclose(kept_mv[peaks // 6], 2, atol=0.01)
    assert np.allclose(kept_mv[(peaks + 20) // 6], -1, atol=0.01)
    assert np.isnan(kept_mv[450:]).all()
    assert np.isnan(compress(np.full(500, np.nan), 250).expand_mv()).all()
