"""Adding a sensor does not make the tracks worse, however it is mounted, and the fault is named."""

import re

import numpy as np
import pytest
from random_rigs import Station, Yard, late_error, random_station, run

from glmb_ros.tracker import Scan, Tracker

FAULTS = [
    "none",
    "poor",
    "blind",
    "shifted",
    "turned",
    "late",
    "shifted+turned+late",
    "camera",
    "camera+turned",
    "bearing",
    "range",
]
GOOD, YARD = Station("a"), Yard(0)
OPPOSITE = Station("b", (22, 20), 3.5, phase=0.04)


@pytest.mark.parametrize(("seed", "faults"), list(enumerate(FAULTS)))
def test_adding_a_sensor_to_a_random_rig_does_not_make_the_tracks_worse(seed, faults):
    rng = np.random.default_rng(seed)
    yard, rig = Yard(seed, int(rng.integers(1, 9))), [random_station(name, rng) for name in "ab"[: rng.integers(1, 3)]]
    added = random_station("c", rng, [fault for fault in faults.split("+") if fault != "none"])
    before, after = (late_error(run(each, yard, 16)[1]) for each in (rig, [*rig, added]))
    assert after < before * (1.0 if faults in ("none", "camera") else 1.1) + 0.01  # one false row is worth 0.002


@pytest.mark.parametrize("walkers", [1, 6])
def test_sensors_three_metres_apart_give_one_track_and_a_joint_for_the_urdf(walkers):
    feed, results = run([GOOD, OPPOSITE._replace(shift=(2.4, -1.8), turn=0.05)], Yard(3, walkers), 30)
    assert late_error(results) < 0.12
    (warning,) = feed.tracker.warnings()
    xyz, rpy = (np.array(text.split(), float) for text in re.search('^b: .*xyz="(.*)" rpy="(.*)"', warning).groups())
    assert walkers == 1 or np.allclose([*xyz, *rpy], [2.4, -1.8, 0, 0, 0, 0.05], atol=[0.1] * 3 + [0.005] * 3)


@pytest.mark.parametrize("late", [0, 1])
def test_a_delay_is_laid_on_the_sensor_that_is_late(late):
    rig = [each._replace(delay=0.3 * (i == late)) for i, each in enumerate([GOOD, OPPOSITE])]
    feed, results = run(rig, YARD)
    delays = [feed.tracker.learnt()[f"sensor {name}"].get("delay_s", 0) for name in "ab"]
    assert delays == pytest.approx([each.delay for each in rig], abs=0.05)
    assert late_error(results) < 0.1


def test_two_that_agree_outvote_the_first_and_a_surveyed_one_outvotes_any():
    wrong, third = GOOD._replace(shift=(1, 1)), Station("c", (22, -2), 2.0)
    assert late_error(run([wrong, OPPOSITE, third], YARD, 12)[1]) < 0.1
    assert late_error(run([wrong, OPPOSITE], YARD, 12)[1]) > 0.9
    assert late_error(run([wrong, OPPOSITE], YARD, 12, **{"b.is_surveyed": True})[1]) < 0.1


def test_cameras_are_registered_against_each_other():
    rig = [
        Station(name, place, yaw, "camera", false=0) for name, place, yaw in [("a", (-5, 10), 0), ("b", (10, -5), 1.6)]
    ]
    rig.append(Station("c", (25, 10), 3.1, "camera", false=0, turn=0.08))
    feed, results = run(rig, YARD)
    assert late_error(results) < 0.12
    assert [name for name, own in feed.tracker.learnt().items() if "correction_rpy" in own] == ["sensor c"]


@pytest.mark.parametrize("speed", [0, 1.2])
def test_two_rows_of_objects_that_each_have_a_sensor_stay_two(speed):
    tracker, rng = Tracker.from_config("default", {"sensors": ["left", "right"]}), np.random.default_rng(0)
    for k in range(200):
        row = [[4 * i + speed * k / 20, 3 * (k % 2)] for i in range(6)]
        tracks = tracker.process(Scan(k * 5 * 10**7, rng.normal(row, 0.05), sensor=("left", "right")[k % 2]))
    assert len(tracks) == 12


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_radars_z_of_zero_leaves_a_lidars_heights_alone(dimensions):
    values, rng = {"sensors": ["radar", "lidar"], "dimensions": dimensions}, np.random.default_rng(0)
    tracker, heights = Tracker.from_config("default", values), []
    for k in range(100):
        point = rng.normal([[10 + k / 20, 2, -0.9]], 0.05) * [1, 1, k % 2]
        boxes = {"sensor": "lidar", "sizes": [[4, 2, 1.5]]} if k % 2 else {"sensor": "radar"}
        heights += list(tracker.process(Scan(k * 5 * 10**7, point, **boxes)).positions[:, 2] * (k > 10))
    assert np.abs(np.trim_zeros(heights) + np.array(0.9)).max() < 0.15
    assert not tracker.warnings()
