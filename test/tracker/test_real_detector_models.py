"""The models that the presets for real detectors rest on, each by itself."""

import numpy as np
import pytest
from made_up import FIXED

from glmb_ros.tracker import Scan, SettingsError, Tracker

EVERY_LABEL = {"estimator": "existence", "existence_threshold": 0}


def last(overrides, *scans):
    """Scans are dictionaries of arrays, a tenth of a second apart."""
    tracker = Tracker.from_config(FIXED, overrides=overrides)
    arrays = ({name: np.array(values, float) for name, values in scan.items()} for scan in scans)
    return [tracker.process(Scan(k * 10**8, **scan)) for k, scan in enumerate(arrays)][-1]


def odds(tracks):
    return tracks.existences / (1 - tracks.existences)


def test_the_neutral_score_may_fall_with_range():
    scan = {"points": [[10, 0], [20, 0], [30, 0]], "scores": [0.8] * 3}
    tracks = last(EVERY_LABEL | {"neutral_score_by_range": [10, 0.8, 30, 0.2]}, scan)
    np.testing.assert_allclose(odds(tracks), np.array([1, 4, 16]) / 9)


def test_a_weak_detection_follows_a_track_but_starts_none():
    weak, strong = ({"points": [[0, 0]], "scores": [score]} for score in (0.6, 0.9))
    assert len(last({"birth_score": 0.7}, *[weak] * 10)) == 0
    assert last({"birth_score": 0.7}, strong, *[weak] * 10).last_detected.tolist() == [10**9]


@pytest.mark.parametrize(("overrides", "count"), [({}, 2), ({"report_score": 0.5}, 1)])
def test_a_thing_that_is_always_detected_weakly_can_be_hidden(overrides, count):
    tracks = last(overrides, *[{"points": [[0, 0], [9, 0]], "scores": [0.9, 0.4]}] * 10)
    assert tracks.positions[:, 0].round().tolist() == [0, 9][:count]


@pytest.mark.parametrize(("memory", "count"), [(1, 0), (10, 1)])
def test_one_weak_detection_hides_a_track_only_with_a_short_memory(memory, count):
    scans = [{"points": [[0, 0]], "scores": [score]} for score in [0.9] * 9 + [0.3]]
    assert len(last({"report_score": 0.5, "features.score_memory": memory}, *scans)) == count


def test_a_weak_detection_counts_for_less_in_position_and_size():
    overrides = EVERY_LABEL | {"noise_by_score": [0.5, 3, 0.9, 1], "features.size_sigma": 0}
    assert last(overrides, {"points": [[0, 0]], "scores": [0.5]}).covariances[0, 0, 0] == pytest.approx(0.45**2)
    strong, weak = ({"points": [[0, 0]], "scores": [s], "sizes": [[x, 1, 1]]} for s, x in ((0.9, 1), (0.5, 1.2)))
    assert last(overrides | {"p_d": 0.999}, strong, weak).sizes[0, 0] == pytest.approx(1.2**0.1, abs=0.002)


@pytest.mark.parametrize("density", ["gaussian", "particles"])
def test_relative_to_size_a_scene_ten_times_as_large_is_tracked_the_same(density):
    def run(scale):
        scans = [{"points": [[scale * k / 10, 0]], "sizes": [[scale / 2, scale, 0]]} for k in range(4)]
        return last({"relative_to_size": True, "density": density}, *scans)

    small, large = run(2), run(20)
    np.testing.assert_allclose(large.existences, small.existences, atol=1e-6)
    np.testing.assert_allclose(
        large.covariances.diagonal(0, 1, 2), 100 * small.covariances.diagonal(0, 1, 2), rtol=0.01
    )


def test_a_track_that_has_been_hidden_for_a_while_is_less_hurt_by_each_miss():
    scans = [{"points": [[0, 0]]}] * 10 + [{"points": np.zeros((0, 2))}] * 20
    assert len(last(EVERY_LABEL, *scans)) == 0
    hidden = last({"p_d_by_absence": [0.1, 1, 0.2, 0.01], "acceleration_sigma": 0.1}, *scans, *scans[:3])
    assert hidden.ids.tolist() == [1]


@pytest.mark.parametrize(
    ("overrides", "places"), [({}, [0, 2, 9]), ({"merge_radius": 3}, [1, 9]), ({"birth_clearance": 3}, [0, 9])]
)
def test_several_returns_from_one_object_need_not_become_several_tracks(overrides, places):
    tracks = last(overrides, *[{"points": [[0, 0]]}] * 5, *[{"points": [[0, 0], [2, 0], [9, 0]]}] * 20)
    assert sorted(tracks.positions[:, 0].round()) == places


def test_merged_returns_carry_what_the_best_scored_one_does():
    scan = {"points": [[0, 0], [1, 0], [2, 0]], "scores": [0.5, 0.6, 0.9], "sizes": [[1] * 3, [2] * 3, [3] * 3]}
    (track,) = last(EVERY_LABEL | {"merge_radius": 1}, scan)
    assert (track.position.tolist(), track.size.round(9).tolist()) == ([1, 0], [3, 3, 3])


@pytest.mark.parametrize("name", ["neutral_score_by_range", "noise_by_score", "clutter_by_range"])
def test_a_curve_that_reaches_zero_is_refused(name):
    with pytest.raises(SettingsError, match=name):
        Tracker.from_config(FIXED, overrides={name: [0, 0.5, 10, 0]})
