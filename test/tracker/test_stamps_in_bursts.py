"""Scans that are sent in pieces, or stamped by too coarse a clock, are named."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import FIXED
from random_scenes import Scene, after, scans_of

from glmb_ros.tracker import Scan, Tracker

SCANS = scans_of(Scene(objects=4, false_alarms=1), 130)
SECOND = 10**9


def bursts(scans, config="default", **overrides):
    tracker = Tracker.from_config(config, overrides)
    after(tracker, scans)
    return [warning for warning in tracker.warnings() if "one message" in warning]


def in_pieces(delay):
    return [Scan(scan.stamp + delay * k, point[None]) for scan in SCANS[:30] for k, point in enumerate(scan.points)]


@pytest.mark.parametrize("config", ["default", FIXED])
@pytest.mark.parametrize(
    "scans",
    [
        in_pieces(0),
        in_pieces(10**6),
        [replace(scan, stamp=scan.stamp // SECOND * SECOND) for scan in SCANS[:60]],
        [replace(scan, stamp=SECOND) for scan in SCANS[:60]],
    ],
    ids=["a message for each object", "and a millisecond apart", "whole seconds", "a stamp that never changes"],
)
def test_the_fault_is_named(scans, config):
    (warning,) = bursts(scans, config)
    assert "have the stamp of the one before" in warning


@pytest.mark.parametrize(
    "stamps",
    [
        np.arange(130) * 10**6,
        np.arange(130) * 10**8 + np.arange(130) // 20 * 100 * SECOND,
        np.cumsum(np.random.default_rng(0).exponential(10**7, 130)).astype(int),
    ],
    ids=["a kilohertz", "long pauses", "at random"],
)
def test_a_fast_or_irregular_sensor_is_not(stamps):
    assert not bursts([replace(scan, stamp=int(stamp)) for scan, stamp in zip(SCANS, stamps, strict=True)])


def test_nor_are_two_sensors_at_one_stamp_or_repeats():
    assert not bursts([replace(scan, sensor=name) for scan in SCANS for name in "ab"], sensors=["a", "b"])
    assert not bursts([scan for scan in SCANS for _ in range(2)])
