"""What the detector's benchmarks share."""

import numpy as np

from overread.analysis.pipeline import detect
from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.core.scan import Subject
from overread.evaluation.labelling import Labelling
from overread.evaluation.record import compare
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from training.bundles import unseen_bundle
from training.manifest import DATA_DIR, Source
from training.records import read_recording

LEAD_CHOICES = {"all_leads": slice(None), "first_lead": slice(1)}


class Record:
    """A public record and a detector: by default, one that never saw its patient."""

    def __init__(self, database, name, models=None):
        recording = read_recording(Source(database, name))
        self.rate_hz = recording.sampling_rate_hz
        self.signal_mv = recording.read_mv(0, recording.sample_count)
        path = DATA_DIR / database / f"{name}.atr"
        self.reference = Labelling.read(path, self.rate_hz, recording.sample_count)
        self._models = models or unseen_bundle(Source(database, name))

    def detect(self, signal_mv):
        """Return the labels that the detector alone gives this version of the record's signal."""
        found = detect(Recording.from_array(signal_mv, self.rate_hz), models=self._models)
        return Labels(
            sampling_rate_hz=self.rate_hz,
            sample_count=signal_mv.shape[1],
            beats=Beats.create(found.beat_samples),
            spans=found.spans,
        )


def score(reference, labels, *, whole_record=False):
    return compare(
        reference,
        Labelling.from_beats(labels.beats, labels.spans),
        sampling_rate_hz=labels.sampling_rate_hz,
        sample_count=labels.sample_count,
        assessed={Subject.VF},
        whole_record=whole_record,
    )


def pauses(labels):
    return derive(labels).episodes(EpisodeKind.PAUSE)


def is_false_pause(pause, reference_samples, rate_hz):
    """Return whether the reference has a beat well inside the pause."""
    inner = (pause.start_sample + 0.15 * rate_hz, pause.stop_sample - 0.15 * rate_hz)
    return bool(np.diff(np.searchsorted(reference_samples, inner))[0])


def percent(agreement, digits=2):
    """Return [Se, +P] in percent."""
    shares = (agreement.sensitivity, agreement.positive_predictivity)
    return [None if share is None else round(100 * share, digits) for share in shares]
