import numpy as np
import pytest

from overread.analysis.published.mark_moody.clusters import Cluster, Identity, MorphologyClassifier
from overread.analysis.published.mark_moody.events import Features

NORMAL = Features(0.08, 30.0, 20.0, 1000.0, 0.030, 400.0, 0.0)
SIMILAR_UV = 550  # too far to join a cluster, and near enough to resemble it


def shape(number=0, **changes):
    """Shapes of different numbers are far apart."""
    return NORMAL._replace(**{"t_wave_uv": 2000.0 * number, **changes})


def fed(*events):
    classifier = MorphologyClassifier()
    for event in events:
        classifier.classify(event, is_premature=False)
    return classifier


def order(classifier):
    return [cluster.number for cluster in classifier.clusters]


def test_distance_is_in_mean_absolute_deviations():
    members = [np.array(shape(t_wave_uv=level)) for level in (-600, 0, 0, 600)]
    assert Cluster(0, members).distance(np.array(shape(t_wave_uv=900))) == pytest.approx(3)


def test_statistics_follow_each_of_twenty_events_then_every_tenth_and_use_the_last_twenty():
    cluster, means = Cluster(0, [np.array(shape(t_wave_uv=1))]), {}
    for number in range(2, 32):
        cluster.add(np.array(shape(t_wave_uv=number)))
        means[number] = Features(*cluster.mean).t_wave_uv
    assert [means[number] for number in (19, 20, 29, 30, 31)] == [10, 10.5, 10.5, 20.5, 20.5]


def test_a_matched_cluster_moves_to_the_head_and_a_new_one_goes_last():
    assert order(fed(shape(0), shape(1), shape(2), shape(1), shape(3))) == [1, 0, 2, 3]


def test_an_eleventh_cluster_replaces_the_last():
    assert order(fed(*map(shape, range(12)))) == [*range(9), 11]


def test_a_good_match_ends_the_search_before_a_closer_cluster_is_seen():
    classifier = fed(*(shape(t_wave_uv=level) for level in [-150, 150] * 10))
    event = shape(t_wave_uv=100)
    classifier.clusters.append(Cluster(99, [np.array(event)]))
    assert classifier.classify(event, is_premature=False).number == 0
    classifier.clusters[1] = Cluster(99, [np.array(far_out := shape(t_wave_uv=200))])
    assert classifier.classify(far_out, is_premature=False).number == 99


def test_a_cluster_that_drifts_from_its_prototype_splits():
    classifier = fed(*(shape(t_wave_uv=5 * step) for step in range(170)))
    assert sorted(order(classifier)) == [0, 1]
    assert classifier.classify(shape(t_wave_uv=850), is_premature=False).number == 1
    assert classifier.classify(shape(t_wave_uv=0), is_premature=False).number == 0


@pytest.mark.parametrize(
    ("width_s", "identity"), [(0.059, Identity.SUPRAVENTRICULAR), (0.061, Identity.UNKNOWN)]
)
def test_the_dominant_cluster_is_supraventricular_only_under_60_ms(width_s, identity):
    assert fed(*[shape(width_estimate_s=width_s)] * 6).clusters[0].identity == identity


def test_a_cluster_like_a_supraventricular_one_is_supraventricular_at_once():
    cluster = fed(*[NORMAL] * 4).classify(shape(t_wave_uv=SIMILAR_UV), is_premature=True)
    assert (cluster.number, cluster.identity) == (1, Identity.SUPRAVENTRICULAR)


@pytest.mark.parametrize(
    ("width_s", "is_premature", "identity"),
    [
        (0.046, True, Identity.VENTRICULAR),
        (0.044, True, Identity.UNKNOWN),
        (0.046, False, Identity.UNKNOWN),
    ],
)
def test_a_premature_cluster_half_as_wide_again_is_ventricular(width_s, is_premature, identity):
    event = shape(1, width_estimate_s=width_s)
    assert fed(*[NORMAL] * 4).classify(event, is_premature=is_premature).identity == identity


@pytest.mark.parametrize(
    ("wider_events", "identity"), [(19, Identity.VENTRICULAR), (20, Identity.UNKNOWN)]
)
def test_a_wider_supraventricular_cluster_counts_only_from_twenty_events(wider_events, identity):
    classifier = fed(*[NORMAL] * 4, *[shape(1, width_estimate_s=0.04)] * wider_events)
    pvc = shape(2, width_estimate_s=0.05)
    assert classifier.classify(pvc, is_premature=True).identity == identity


def test_a_premature_cluster_like_a_ventricular_one_is_ventricular_and_stays_so():
    classifier = fed(*[NORMAL] * 4)
    classifier.classify(shape(1, width_estimate_s=0.046), is_premature=True)
    narrower = shape(t_wave_uv=2000 + SIMILAR_UV, width_estimate_s=0.044)
    cluster = classifier.classify(narrower, is_premature=True)
    assert (cluster.number, cluster.identity) == (2, Identity.VENTRICULAR)
    for _ in range(6):
        assert classifier.classify(narrower, is_premature=False).identity == Identity.VENTRICULAR
