"""Adding and removing P waves."""

import numpy as np

from overread.core.ranges import inside
from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan, require_within
from overread.review.findings.p_waves import SAME_WAVE_S, p_waves_between
from overread.review.history.operations import P_WAVES_FIELD, SetNote
from overread.review.state import StudyState


def plan_p_wave(edit: edits.SetPWave, state: StudyState) -> Plan:
    sample, masks = edit.sample, state.findings.masks
    require_within(sample + 1, state)
    reach = round(SAME_WAVE_S * state.scan.sampling_rate_hz)
    near = p_waves_between(state.scan, state.notes.p_waves, sample - reach, sample + reach + 1)
    if not edit.present:
        if not len(near.samples):
            raise InvalidEdit("There is no P wave there to remove.")
        sample = int(near.samples[np.abs(near.samples - sample).argmin()])
    elif near.is_sure.any():  # a doubtful one gives way
        raise InvalidEdit("There already is a P wave there.")
    elif inside(np.array([sample]), masks.af_or_flutter)[0]:
        raise InvalidEdit("A P wave cannot lie in AF or flutter. Correct the rhythm first.")
    elif inside(np.array([sample]), masks.beatless)[0]:
        raise InvalidEdit("A P wave cannot lie where no beats are counted, as in noise or VF.")
    note = SetNote(field=P_WAVES_FIELD, key=str(sample), value=edit.present)
    return Plan(f"{'Added' if edit.present else 'Removed'} a P wave", [note])
