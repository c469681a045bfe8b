"""Scenes drawn from the filter's own model, by code that shares nothing with the filter.

Hundreds of birth sites stand along the x axis, each with an object or not at even odds. So one run is hundreds of
independent trials, and the x axis can be the edge of a view for all of them.
"""

from typing import NamedTuple

import numpy as np
from made_up import FIXED

from glmb_ros.tracker import Scan, Tracker

SITES, SPACING, HALF_WIDTH, SCANS, GAP = 400, 40.0, 10.0, 4, 0.4
P_D, P_S, CLUTTER, SIGMA, DOPPLER_SIGMA, SIZE_SIGMA = 0.7, 0.9, 0.04, 0.4, 0.2, 0.15
ACCELERATION, JERK, TURN, DRIFT, SWITCH_RATE, SPEED = 0.5, 0.5, 0.4, 0.3, 0.5, 1.0
SENSOR = np.array([-50.0, 0.0])

MOTIONS = {
    "constant_position": ["constant_position"],
    "constant_velocity": ["constant_velocity"],
    "constant_acceleration": ["constant_acceleration"],
    "coordinated_turn": ["coordinated_turn"],
    "switching": ["constant_position", "constant_velocity", "coordinated_turn"],
}
EVIDENCE = ["covariances", "dopplers", "scores", "sizes", "classes"]
# Each sensor sees y > 0, y < 0, or everything.
LAYOUTS = {"one": {"a": 0}, "edge": {"a": 1}, "halves": {"a": 1, "b": -1}, "overlap": {"a": 0, "b": 1}}


class Outcome(NamedTuple):
    """For each site after the last scan."""

    exists: np.ndarray
    existence: np.ndarray
    error: np.ndarray
    covariance: np.ndarray

    @property
    def brier(self):
        return np.mean((self.existence - self.exists) ** 2)

    @property
    def followed(self):
        return self.exists & (self.existence > 0)

    @property
    def squared_error(self):
        return np.mean((self.error[self.followed, :2] ** 2).sum(1))

    def nees(self, entries):
        error, P = self.error[self.followed, :entries], self.covariance[self.followed, :entries, :entries]
        squared = np.einsum("ni,nij,nj->n", error, np.linalg.inv(P), error)
        return np.minimum(squared, 30).mean()  # a mixture's light component is sometimes the true one


def run(motion="constant_velocity", layout="one", evidence=(), seed=0, unequal_noise=False, **overrides):
    """The same seed gives the same objects and detections, whichever `evidence` the filter is told."""
    rng, sensors = np.random.default_rng(seed), LAYOUTS[layout]
    sites = np.c_[SPACING * np.arange(SITES), np.zeros(SITES)]
    tracker = Tracker.from_config(FIXED, overrides=_values(sites, MOTIONS[motion], sensors) | overrides)
    objects = _Objects(sites, MOTIONS[motion], rng)
    for k in range(SCANS):
        for name, side in sensors.items():
            points, carried = _detections(objects, side, unequal_noise or "covariances" in evidence, rng)
            told = {key: value for kind in evidence for key, value in carried[kind].items()}
            tracks = tracker.process(Scan(round(k * GAP * 1e9), points, sensor=name, **told))
        if k == 0:
            tracker.reconfigure(tracker.settings.changed({"starts_tracks": False}))
        if k < SCANS - 1:
            objects.move()
    own = tracks.birth_stamps == 0
    site, plane = tracks.birth_indices[own], [0, 1, 3, 4]
    existence, error, covariance = np.zeros(SITES), np.zeros((SITES, 4)), np.zeros((SITES, 4, 4))
    existence[site], covariance[site] = tracks.existences[own], tracks.covariances[own][:, plane][:, :, plane]
    error[site] = np.c_[tracks.positions[own], tracks.velocities[own]] - np.c_[objects.position, objects.velocity][site]
    return Outcome(objects.exists, existence, error, covariance)


def _values(sites, models, sensors):
    views = {}
    for name, side in sensors.items():
        views |= {f"{name}.view.angle": np.pi * abs(side), f"{name}.view.direction": side * np.pi / 2}
    return views | {
        "sensors": list(sensors),
        "origin": SENSOR,
        "p_d": P_D,
        "p_s": P_S,
        "p_s_unseen": P_S,
        "clutter_intensity": CLUTTER,
        "position_sigma": SIGMA,
        "doppler_sigma": DOPPLER_SIGMA,
        "acceleration_sigma": ACCELERATION,
        "motion": {
            "model": models,
            "jerk_sigma": JERK,
            "turn_sigma": TURN,
            "drift_sigma": DRIFT,
            "switch_rate": SWITCH_RATE,
        },
        "birth": {"model": "fixed", "positions": sites.ravel(), "existence": 0.5, "velocity_sigma": SPEED},
        "prior": {"positions": [0, 1e6]},  # with a prior, no sensor need start tracks
        "features": {"size_sigma": SIZE_SIGMA},
        "estimator": "existence",
        "existence_threshold": 0,
        "recursion": "joint",
        "prune_weight": 1e-4,
    }


class _Objects:
    def __init__(self, sites, models, rng):
        self.models, self.rng, self.exists = np.array(models), rng, rng.random(SITES) < 0.5
        self.position, self.velocity = rng.normal(sites, 1.0), rng.normal(0, SPEED, sites.shape)
        self.acceleration, self.turn = rng.normal(0, JERK, sites.shape), rng.normal(0, TURN, SITES)
        self.mode = rng.integers(len(models), size=SITES)
        self.log_size, self.kind = rng.normal(0, 0.5, (SITES, 3)), rng.integers(3, size=SITES)

    def move(self, steps=40):
        """Euler's method on the stochastic differential equations."""
        rng, h, count = self.rng, GAP / steps, len(self.models)
        self.exists &= rng.random(SITES) < P_S**GAP
        for _ in range(steps):
            if count > 1:
                switches = rng.random(SITES) < SWITCH_RATE * h
                self.mode[switches] = (self.mode + rng.integers(1, count, SITES))[switches] % count
                self.turn[switches] = rng.normal(0, TURN, switches.sum())
            model, noise = self.models[self.mode][:, None], np.sqrt(h) * rng.standard_normal((SITES, 2))
            self.velocity *= model != "constant_position"
            self.position += h * self.velocity + DRIFT * noise * (model == "constant_position")
            left = self.turn[:, None] * self.velocity[:, ::-1] * [-1, 1] * (model == "coordinated_turn")
            change = np.where(model == "constant_acceleration", h * self.acceleration, ACCELERATION * noise + h * left)
            self.velocity += change * (model != "constant_position")
            self.acceleration += JERK * noise
            self.turn += TURN * np.sqrt(h) * rng.standard_normal(SITES)


def _detections(objects, side, unequal_noise, rng):
    seen = objects.exists & (rng.random(SITES) < P_D) & (side * objects.position[:, 1] >= 0)
    n, false = seen.sum(), rng.poisson(CLUTTER * SITES * SPACING * 2 * HALF_WIDTH)
    sigma = SIGMA * np.sqrt(rng.choice([0.1, 1.9], n + false) if unequal_noise else np.ones(n + false))
    clutter = rng.uniform([-SPACING / 2, -HALF_WIDTH], [(SITES - 0.5) * SPACING, HALF_WIDTH], (false, 2))
    points = np.r_[rng.normal(objects.position[seen], sigma[:n, None]), clutter]
    sight = objects.position[seen] - SENSOR
    receding = (sight * objects.velocity[seen]).sum(1) / np.linalg.norm(sight, axis=1)
    kind = np.where(rng.random(n) < 0.75, objects.kind[seen], rng.integers(3, size=n))  # a confusion of 0.1
    log_size = rng.normal(np.r_[objects.log_size[seen], rng.normal(0, 0.5, (false, 3))], SIZE_SIGMA)
    return points, {
        "covariances": {"covariances": sigma[:, None, None] ** 2 * np.eye(3)},
        "dopplers": {"dopplers": np.r_[rng.normal(receding, DOPPLER_SIGMA), rng.uniform(-10, 10, false)]},
        "scores": {"scores": np.r_[rng.beta(2, 1, n), rng.beta(1, 2, false)]},  # the odds are the likelihood ratio
        "sizes": {"sizes": np.exp(log_size) * [1, 0, 1]},  # with no footprint, none hides another
        "classes": {
            "class_names": ["a", "b", "c"],
            "class_scores": np.eye(3)[np.r_[kind, rng.integers(3, size=false)]],
        },
    }
