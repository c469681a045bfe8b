"""Sensors that measure only a bearing or only a range, by a parameter or by a model of the user's own."""

import numpy as np
import pytest
from random_rigs import Station, Yard, late_error, run

from glmb_ros.tracker import Models, Scan, SettingsError, Smoother, Tracker

CORNERS = (-2, -2), (22, -3), (23, 21), (-1, 23)


def stations(kind, count, **values):
    return [Station("abcd"[i], CORNERS[i], yaw=i, kind=kind, **values) for i in range(count)]


@pytest.mark.parametrize(
    ("kind", "count", "sigma", "walkers"),
    [("bearing", 2, 0.01, 1), ("bearing", 3, 0.01, 3), ("range", 3, 0.1, 1), ("range", 4, 0.1, 3)],
)
def test_walkers_are_found_where_the_measurements_cross(kind, count, sigma, walkers):
    feed, results = run(stations(kind, count, sigma=sigma, false=0.2), Yard(1, walkers), 12)
    assert late_error(results) < 0.25
    assert feed.tracker.learnt()["sensor a"]["position_sigma"] == pytest.approx(sigma, rel=0.4)


def test_taken_for_positions_they_give_nonsense():
    _, results = run(stations("bearing", 2, sigma=0.01), Yard(1, 1), 4, measurement="position", models=Models())
    assert late_error(results) == 1


def test_one_bearing_alone_gives_a_track_whose_covariance_runs_along_it():
    _, results = run(stations("bearing", 1, sigma=0.01, false=0), Yard(2, 1), 3)
    tracks, truth = results[-1]
    (seen, true), P = [(x[0, :2] - CORNERS[0]) @ [1, 1j] for x in (tracks.positions, truth)], tracks.covariances[0]
    assert abs(np.angle(seen / true)) < 0.05
    assert np.sqrt(P[0, 0] + P[1, 1]) > abs(seen - true) / 3


class Bearing:
    angles = (0,)

    def __init__(self, sigma):
        self.sigma, self.calls = sigma, 0

    def measure(self, states):
        return np.arctan2(states[:, 1:2], states[:, :1])

    def observed(self, points, covariances):
        self.calls += 1
        return self.measure(points), np.full((len(points), 1, 1), self.sigma**2)


@pytest.mark.parametrize("shared", [False, True])
def test_a_users_model_may_be_each_sensors_own_and_works_at_kilometres(shared):
    origins, own = {"west": (0, 0), "east": (2000, 0)}, {"west": Bearing(0.002), "east": Bearing(0.004)}
    models = Models(sensor=own["east"]) if shared else Models(sensors={n: Models(sensor=own[n]) for n in own})
    values = {"sensors": list(origins)} | {f"{name}.origin": list(origin) for name, origin in origins.items()}
    tracker, rng = Tracker.from_config("default", values, models), np.random.default_rng(0)
    smoother = Smoother(tracker)
    for t in range(40):
        truth = np.array([700 + 8 * t, 1500 - 5 * t])
        for name, origin in origins.items():
            angle = np.arctan2(*(truth - origin)[::-1]) + rng.normal(0, own[name].sigma)
            tracks = tracker.process(Scan(t * 10**9, [np.add(origin, [np.cos(angle), np.sin(angle)])], sensor=name))
    assert len(tracks) == 1
    assert np.linalg.norm(tracks.positions[0, :2] - truth) < 20
    assert own["west"].calls == 40 * (not shared)
    assert np.linalg.norm(list(smoother.tracks())[4].positions[0, :2] - [716, 1490]) < 30


def test_anchors_place_a_tag_in_three_dimensions():
    anchors, rng = {"a": (0, 0, 0.3), "b": (8, 0, 3), "c": (8, 6, 0.3), "d": (0, 6, 3)}, np.random.default_rng(0)
    values = {"sensors": list(anchors), "measurement": "range", "dimensions": 3}
    tracker = Tracker.from_config("default", values | {f"{name}.origin": list(at) for name, at in anchors.items()})
    for k in range(60):
        truth = np.array([2 + 0.05 * k, 3, 1.2])
        for i, (name, at) in enumerate(anchors.items()):
            point = np.add(at, [rng.normal(np.linalg.norm(truth - at), 0.05), 0, 0])
            tracks = tracker.process(Scan(k * 10**8 + i * 10**7, [point], sensor=name))
    assert len(tracks) == 1
    assert np.linalg.norm(tracks.positions[0] - truth) < 0.25


def test_models_for_a_sensor_that_is_not_listed_are_refused():
    with pytest.raises(SettingsError, match="models for the sensor 'north', but sensors lists"):
        Tracker.from_config("default", {"sensors": ["south"]}, Models(sensors={"north": Models(sensor=Bearing(1))}))
