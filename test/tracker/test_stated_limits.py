"""Past each limit of docs/reliability.md comes a clear refusal, under a cap on memory and time."""

from pathlib import Path

import numpy as np
import pytest
from capped import capped
from made_up import FIXED, STEP, walkers

from glmb_ros.settings.files import presets
from glmb_ros.tracker import Feed, Scan, SettingsError, Tracker, Transform


def watched(preset=FIXED, overrides=None):
    """A feed, and the list of its warnings."""
    said = []
    return Feed(Tracker.from_config(preset, overrides), lambda kind, message: said.append(message)), said


def flood(count, side, overrides):
    """What the tracker says to two scans of points in a square."""
    (feed, said), rng = watched(overrides=overrides), np.random.default_rng(0)
    for k in (1, 2):
        feed.add_scan(Scan(k * STEP, rng.uniform(0, side, (count, 2))))
    return said[0]


@pytest.mark.parametrize(
    ("count", "side", "overrides", "cause"),
    [
        (100_001, 1000, {}, "100001 detections, and the limit is 100000; is it a raw cloud?"),
        (100_000, 5, {"prune_weight": 0.0}, "more than 5000000 pairs"),
        (2000, 5, {}, "limit of work"),
        (60, 2, {"j_max": 10**7}, "limit of memory; lower j_max"),
        (60, 2, {"j_max": 10**7, "recursion": "joint"}, "limit of memory; lower j_max"),
        (60, 2, {"j_max": 10**7, "recursion": "gibbs"}, "limit of work"),
        (100, 1000, {"density": "particles", "particles.count": 10**6}, "lower particles.count"),
    ],
    ids=str,
)
def test_a_scan_that_is_too_much_is_refused(count, side, overrides, cause):
    assert cause in capped(flood, count, side, overrides)


def after_a_flood(overrides):
    (feed, said), rng = watched(overrides={"recursion": "joint"} | overrides), np.random.default_rng(0)
    feed.add_scan(Scan(STEP, rng.uniform(0, 5, (100_000, 2))))
    grid = 3.0 * np.indices((10, 10)).reshape(2, -1).T
    results = [tracks for k in range(100, 120) for tracks in feed.add_scan(Scan(k * STEP, grid))]
    return feed.dropped["failed"], said[-1:], len(results[-1])


def test_a_state_that_a_flood_has_swollen_does_not_refuse_scans_for_ever():
    assert capped(after_a_flood, {}) == (0, [], 100)
    # In range and bearing, a track is paired with every detection in its gate.
    failed, (last_warning,), tracks = capped(after_a_flood, {"measurement": "range_bearing", "bearing_sigma": 0.01})
    assert (failed, tracks) == (10, 100)
    assert "tracking starts afresh" in last_warning


def piles():
    used = {}
    for preset in presets():
        feed, _ = watched(preset)
        settings = feed.tracker.settings
        pile = np.tile(settings.birth.positions[:2] or (10.0, 5.0), (300, 1))
        for k in range(1, 6):
            feed.add_scan(Scan(k * STEP, pile, sensor=next(iter(settings.sensor_settings))))
        used[preset] = feed.used
    return used


def test_a_pile_of_300_identical_points_is_tracked_with_every_preset():
    assert capped(piles) == dict.fromkeys(presets(), 5)


def wrong_settings():
    files = {
        "large": "#" * (2**20 + 1),
        "many": "".join(f"a{i}: 1\n" for i in range(10_001)),
        "deep": "p_d: " + "[" * 100_000,
        "laughs": "a0: &a0 [1, 1]\n"
        + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))
        + "p_d: *a60",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    values = {
        "j_max": 10**7 + 1,
        "particles.count": 10**6 + 1,
        "queue_size": 10**5 + 1,
        "threads": 257,
        "sensors": [f"s{i}" for i in range(65)],
    }
    return {name: refusal(name, {}) for name in files} | {name: refusal(FIXED, {name: v}) for name, v in values.items()}


def refusal(config, overrides):
    with pytest.raises(SettingsError) as caught:
        Tracker.from_config(config, overrides)
    return str(caught.value)


def test_settings_past_their_limits_are_refused_in_one_short_line():
    said = capped(wrong_settings)
    causes = {
        "large": "1048576 bytes",
        "many": "10000 values",
        "deep": "deep: ",
        "laughs": "laughs: ",
        "j_max": "10000000",
        "particles.count": "1000000",
        "queue_size": "100000",
        "threads": "256",
        "sensors": "at most 64",
    }
    assert {
        name: text for name, text in said.items() if causes[name] not in text or "\n" in text or len(text) > 300
    } == {}


def behind_the_history():
    feed, said = watched(overrides={"max_lateness": 3600})
    scans = [Scan(k * STEP, np.empty((0, 2))) for k in range(1, 1004)]
    for scan in [*scans, scans[0], scans[-1]]:
        feed.add_scan(scan)
    return feed.dropped["too_late"], said


def test_a_scan_older_than_the_history_is_dropped_whatever_max_lateness():
    dropped, (warning,) = capped(behind_the_history)
    assert dropped == 1
    assert "older than the newest" in warning


def many_frames_and_classes():
    feed, said = watched(overrides={"tracking_frame": "map"})
    feed.add_transforms(Transform(1, "map", f"f{i}", (0, 0, 0), (0, 0, 0, 1)) for i in range(10_001))
    feed.add_transforms(Transform(k, "map", "f0", (0, 0, 0), (0, 0, 0, 1)) for k in range(2, 100_003))
    for stamp in (2, 3):
        feed.add_scan(Scan(stamp, np.zeros((1, 2)), "f0"))
    waiting = feed.waiting
    feed.reset()
    names, grid = [f"class{i}" for i in range(300)], 10.0 * np.indices((30, 10)).reshape(2, -1).T
    for scan in walkers(6):
        (tracks,) = feed.add_scan(Scan(scan.stamp, grid, class_names=names, class_scores=np.eye(300)))
    return said, waiting, len(tracks), len(set(tracks.class_ids) - {""})


def test_frames_transforms_and_classes_past_their_limits_are_left_out_and_tracking_goes_on():
    said, waiting, tracks, classes = capped(many_frames_and_classes)
    assert "'f10000' is one frame more than the limit of 10000" in said[0]
    assert "Ignored 44 " in said[-1]
    assert (waiting, tracks, classes) == (1, 300, 256)
