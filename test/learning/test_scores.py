"""What scores are worth is learnt whatever their range, and however often the detector misses."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from scipy.stats import binomtest, norm

from glmb_ros.learning.scores import _best_share
from glmb_ros.tracker import Scan, Tracker


class Detector(NamedTuple):
    """Its logits are normal, about one mean for objects and another for clutter."""

    p_d: float = 0.95
    rate: int = 10
    objects: int = 8
    false_alarms: int = 4
    means: tuple[float, float] = (2.0, -1.0)
    spread: float = 0.8

    def followed(self, tracker, count=160, seed=0, scored=True):
        """The share of the objects that have a track within 0.5 m, over the second half."""
        rng, shares = np.random.default_rng(seed), []
        start, velocity = rng.uniform(0, 40, (self.objects, 2)), rng.normal(0, 1, (self.objects, 2))
        for k in range(count):
            truth = start + velocity * k / self.rate
            seen, false = truth[rng.random(self.objects) < self.p_d], rng.poisson(self.false_alarms)
            points = np.r_[rng.normal(seen, 0.08), rng.uniform(0, 40, (false, 2))]
            scores = expit(rng.normal(np.repeat(self.means, [len(seen), false]), self.spread))
            tracks = tracker.process(Scan(k * 10**9 // self.rate, points, scores=scores if scored else None))
            distances = np.linalg.norm(truth[:, None] - tracks.positions[:, :2], axis=2)
            shares.append(np.mean(distances.min(1, initial=np.inf) < 0.5))
        return np.mean(shares[count // 2 :])


@pytest.mark.parametrize(
    "detector",
    [
        Detector(p_d=0.7, rate=30),
        Detector(p_d=0.4),
        Detector(p_d=0.4, false_alarms=0),
        Detector(p_d=0.8, objects=1, means=(0.5, 0.5)),
    ],
    ids=["misses at 30 Hz", "mostly misses", "no clutter", "scores that say nothing"],
)
def test_scores_do_not_hide_the_objects_of_a_detector_that_often_misses(detector):
    with_scores, without = (detector.followed(Tracker(), scored=each) for each in (True, False))
    assert with_scores > 0.9 * without > 0.7


def test_scores_in_a_narrow_range_count_for_more():
    def weight(detector, **overrides):
        tracker = Tracker.from_config("default", overrides)
        assert detector.followed(tracker, 60) > 0.9
        return tracker.learnt()["sensor"].get("score_weight")

    narrow = Detector(means=(0.7, -0.3), spread=0.2)
    assert weight(Detector(means=(4, -2))) == 2
    assert weight(narrow) > 4
    assert weight(narrow, score_weight=2.0) is None


def learnt_after(count, detector, **start):
    tracker = Tracker.from_config("default", start | {"learn": ["all", *start]})
    detector.followed(tracker, count)
    return tracker.learnt()["sensor"]


def test_the_weight_starts_from_its_value_and_leaves_it_if_the_scores_are_wide():
    weights = [learnt_after(count, Detector(means=(4, -2)), score_weight=6.0)["score_weight"] for count in (2, 10)]
    assert weights == pytest.approx([6, 2])


def test_the_neutral_score_ends_where_it_would_without_a_start():
    late = learnt_after(30, Detector(), neutral_score=0.2)["neutral_score"]
    assert late == pytest.approx(learnt_after(30, Detector())["neutral_score"], abs=0.02)
    assert learnt_after(6, Detector(), neutral_score=0.9)["neutral_score"] < 0.6, "it falls at once"


@pytest.mark.parametrize("width", [1.0, 0.3])
def test_a_new_object_with_a_good_score_is_reported_at_once_however_narrow_the_range(width):
    tracker = Tracker()
    Detector(means=(2 * width, -2 * width), spread=0.8 * width).followed(tracker, 60)
    tracks = tracker.process(Scan(6 * 10**9, np.array([[99.0, 99.0]]), scores=expit([2.4 * width])))
    assert tracks.positions[:, 0].max() == pytest.approx(99)


def test_where_nothing_lasts_every_score_is_taken_for_clutters():
    tracker = Tracker()
    rng = np.random.default_rng(0)
    for k in range(150):
        tracks = tracker.process(Scan(k * 10**8, rng.uniform(0, 200, (10, 2)), scores=rng.uniform(0.6, 0.8, 10)))
    assert not len(tracks)
    assert tracker.learnt()["sensor"]["neutral_score"] > 0.75


def test_false_detections_that_flicker_are_not_taken_for_objects_where_there_are_none():
    tracker, rng, counts = Tracker(), np.random.default_rng(0), []
    first, places, logits = rng.integers(0, 200, 400), rng.uniform(0, 200, (400, 2)), rng.normal(1.5, 1, 400)
    chance = 0.45 * expit(2 * logits - 3)
    for k in range(200):
        seen = (first <= k) & (k < first + 8) & (rng.random(400) < chance)
        counts.append(len(tracker.process(Scan(k * 10**8, rng.normal(places[seen], 0.1), scores=expit(logits[seen])))))
    assert np.mean(counts[100:]) < 0.2, "of about four detections in a scan"


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 300), st.integers(1, 300)), min_size=1, max_size=5))
def test_the_best_share_is_the_highest_wilson_bound(counts):
    lasting, passing = np.array(counts, float).T
    bounds = [binomtest(k, k + rest).proportion_ci(2 * norm.cdf(2) - 1, "wilson").low for k, rest in counts]
    assert _best_share(lasting[None] + 0.5, (lasting + passing)[None]) == pytest.approx([max(bounds)])
