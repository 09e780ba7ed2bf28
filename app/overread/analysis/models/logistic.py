"""The two logistic models that judge a short ECG, and the features that each takes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overread.analysis.models.runtime import Floats, Weights, softmax

Features = Mapping[str, ArrayLike]

# Of a whole ECG. Odds are logarithms. The classes are the wave network's `RHYTHMS`.
RHYTHM_FEATURES = (
    "wave_af_odds",  # with the clean parts counting most
    "wave_flutter_odds",
    "wave_noise_odds",
    "least_af_odds",  # of any part
    "least_noise_odds",
    "beat_af_or_flutter_odds",
    "beat_flutter_odds",  # against AF
    "log_beat_doubt",
    "led_share",  # of the conducted beats, by a P wave
    "steady_share",  # by a P wave at one distance
    "p_probability",  # before the later beats, where no T wave hides it
    "p_likeness",
    "flutter_share",  # squared; of the power outside the QRS, in the best lead
    "log_qrs_unlikeness",
    "odd_qrs_share",
    "ventricular_share",
    "log_rr_s",
    "log_rr_step",  # the median change from one interval to the next
    "log_least_step",  # the lower quartile's, between beats of the usual shape
    "log_rr_spread",
)
# Of five fast beats in a row. Intervals are logarithms. The classes are no run, and a run of SVT.
RUN_FEATURES = (
    "log_rr_s",
    "least_prematurity",
    "opening_prematurity",
    "longest_over_median",
    "median_over_shortest",
    "closing_step",
    "step_elsewhere",
    "first_s_odds",
    "least_s_odds",
    "mean_v_probability",
    "highest_v_probability",
    "log_beat_doubt",
    "log_qrs_unlikeness",
    "p_likeness",
)


@dataclass(frozen=True, slots=True, eq=False)
class Logistic:
    weights: Weights  # "weights": a row a class, with the bias last
    feature_names: tuple[str, ...]

    def probabilities(self, features: Features) -> Floats:
        """Return each class's probability, on a new last axis."""
        matrix = self.weights["weights"]
        return softmax(stack(features, self.feature_names) @ matrix[:, :-1].T + matrix[:, -1])


def stack(features: Features, names: tuple[str, ...]) -> NDArray[np.float64]:
    """Return the named features, in order, on a new last axis."""
    return np.stack([np.asarray(features[name], np.float64) for name in names], axis=-1)
