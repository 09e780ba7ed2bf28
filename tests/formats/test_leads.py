import pytest

from overread.formats.leads import distinct_names, is_ecg


@pytest.mark.parametrize(
    "name", ["ecg", "EKG2", "ECG_LL-RA", "avf", "Lead II", "MLII", "MCL1", "CM5", "V1-V2", "mod.V1"]
)
def test_ecg_channels_are_recognised(name):
    assert is_ecg(name)


@pytest.mark.parametrize(
    "name", ["EEG Fpz-Cz", "RESP", "ABP", "HRV", "ECG HR", "ECG quality", "Lead off", "X", "Ch1"]
)
def test_other_channels_are_not(name):
    assert not is_ecg(name)


def test_names_are_standard_and_never_repeat():
    names = ["Lead I (Einthoven)", "MDC_ECG_LEAD_AVR", "ECG v2", "ECG", "ECG", "ECG 1", ""]
    assert distinct_names(names) == ["I", "aVR", "V2", "ECG 2", "ECG 3", "ECG 1", "ECG 4"]
