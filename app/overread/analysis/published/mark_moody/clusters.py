"""The paper's "Classification of Morphology" and "Cluster Identification".

Ours: a cluster splits when its prototype has drifted beyond `MOST_DISTANCE`. The scion takes the
recent members, and the parent goes back to its prototype. A supraventricular cluster's mean width
counts towards the largest observed once it rests on 20 events, the first cluster's at once. That
largest width never falls, so a few noisy beats would otherwise hide PVCs for good.
"""

import math
from collections import deque
from enum import Enum, auto
from itertools import count

import numpy as np
from numpy.typing import NDArray

from overread.analysis.published.mark_moody.events import Features

MOST_CLUSTERS = 10
REMEMBERED_EVENTS = 20
UPDATE_EVERY = 10  # events, once a cluster has had REMEMBERED_EVENTS
GOOD_MATCH_BEATS_MEMBERS = 10  # an event closer than this many members ends the search
SUPRAVENTRICULAR_WIDTH_ESTIMATE_S = 0.060
DOMINANT_EVENTS, RECENT_EVENTS = 4, 6
VENTRICULAR_WIDTH_RATIO = 1.5
# The paper gives no values for these.
MOST_DISTANCE = 4.0
SIMILAR_DISTANCE = 6.0  # to a supraventricular cluster
SIMILAR_VENTRICULAR_DISTANCE = 11.0  # PVCs vary more, and this test is only of premature events
LEAST_DEVIATION = 0.10  # of the feature's own scale; one event alone has no deviation

Vector = NDArray[np.float64]


class Identity(Enum):
    UNKNOWN = auto()
    SUPRAVENTRICULAR = auto()
    VENTRICULAR = auto()


class Cluster:
    """The recent events of one QRS shape, with their mean and deviation."""

    def __init__(self, number: int, members: list[Vector]) -> None:
        self.number = number
        self.identity = Identity.UNKNOWN
        self.restart(members)

    def restart(self, members: list[Vector]) -> None:
        """Begin again from these events, of which the last is the prototype."""
        self.prototype = members[-1]
        self.members = deque(members, maxlen=REMEMBERED_EVENTS)
        self._assigned = len(members)
        self._update()

    @property
    def width_estimate_s(self) -> float:
        return Features(*self.mean).width_estimate_s

    def distance(self, vector: Vector) -> float:
        """Return an event's distance from the mean, in this cluster's deviations."""
        return math.hypot(*((vector - self.mean) / self._deviation).tolist())

    def add(self, vector: Vector) -> None:
        self.members.append(vector)
        self._assigned += 1
        if self._assigned <= REMEMBERED_EVENTS or self._assigned % UPDATE_EVERY == 0:
            self._update()

    def _update(self) -> None:
        members = np.array(self.members)
        self.mean = members.mean(axis=0)
        mean_deviation = np.abs(members - self.mean).mean(axis=0)
        self._deviation = np.maximum(mean_deviation, LEAST_DEVIATION * _scales(self.mean))
        distances = np.sort(np.linalg.norm((members - self.mean) / self._deviation, axis=1))
        has_enough = len(members) >= GOOD_MATCH_BEATS_MEMBERS
        self.good_match = distances[-GOOD_MATCH_BEATS_MEMBERS] if has_enough else 0.0


class MorphologyClassifier:
    def __init__(self) -> None:
        self.clusters: list[Cluster] = []  # in the order of search
        self._numbers = count()
        self._recent: deque[int] = deque(maxlen=RECENT_EVENTS)
        self._widest_supraventricular_s = math.nan

    def classify(self, features: Features, *, is_premature: bool) -> Cluster:
        """Assign an event to a cluster, and identify the cluster if it is still unknown."""
        cluster = self._assign(np.array(features, dtype=np.float64))
        self._recent.append(cluster.number)
        if cluster.identity == Identity.UNKNOWN:
            cluster.identity = self._identify(cluster, is_premature)
        is_first = math.isnan(self._widest_supraventricular_s)
        has_a_mean = len(cluster.members) >= (DOMINANT_EVENTS if is_first else REMEMBERED_EVENTS)
        if cluster.identity == Identity.SUPRAVENTRICULAR and has_a_mean:
            widest_s = np.fmax(self._widest_supraventricular_s, cluster.width_estimate_s)
            self._widest_supraventricular_s = widest_s
        return cluster

    def _assign(self, vector: Vector) -> Cluster:
        nearest, least_distance = None, MOST_DISTANCE
        for cluster in self.clusters:
            distance = cluster.distance(vector)
            if distance < cluster.good_match:
                nearest = cluster
                break
            if distance <= least_distance:
                nearest, least_distance = cluster, distance
        if nearest is None:
            return self._create([vector])

        self.clusters.remove(nearest)
        self.clusters.insert(0, nearest)
        nearest.add(vector)
        if nearest.distance(nearest.prototype) <= MOST_DISTANCE:
            return nearest
        split_off = self._create(list(nearest.members))
        nearest.restart([nearest.prototype])
        return split_off

    def _create(self, members: list[Vector]) -> Cluster:
        self.clusters[MOST_CLUSTERS - 1 :] = [Cluster(next(self._numbers), members)]
        return self.clusters[-1]

    def _identify(self, cluster: Cluster, is_premature: bool) -> Identity:
        width_s = cluster.width_estimate_s
        if width_s < SUPRAVENTRICULAR_WIDTH_ESTIMATE_S and (
            self._recent.count(cluster.number) >= DOMINANT_EVENTS
            or self._resembles(cluster, Identity.SUPRAVENTRICULAR, SIMILAR_DISTANCE)
        ):
            return Identity.SUPRAVENTRICULAR
        if is_premature and (
            width_s >= VENTRICULAR_WIDTH_RATIO * self._widest_supraventricular_s
            or self._resembles(cluster, Identity.VENTRICULAR, SIMILAR_VENTRICULAR_DISTANCE)
        ):
            return Identity.VENTRICULAR
        return Identity.UNKNOWN

    def _resembles(self, cluster: Cluster, identity: Identity, most_distance: float) -> bool:
        return any(
            known.identity == identity and known.distance(cluster.mean) <= most_distance
            for known in self.clusters
        )


def _scales(vector: Vector) -> Vector:
    """Signed features can be near zero, so they borrow the size of an unsigned one."""
    features = Features(*vector)
    sizes = features._replace(
        signed_area_uv_s=features.absolute_area_uv_s,
        offset_uv=features.amplitude_uv,
        t_wave_uv=features.amplitude_uv,
    )
    return np.maximum(sizes, np.finfo(np.float32).eps)
