"""Walkers in a yard, and sensors round it that may be poor, blind, late or badly mounted."""

from typing import NamedTuple

import numpy as np
from filming import Film
from scipy.spatial.transform import Rotation

from glmb_ros.tools.metrics import ospa
from glmb_ros.tracker import Feed, Scan, Tracker, Transform

SIDE, RATE = 20.0, 10


class Yard(NamedTuple):
    """Each walker swings smoothly about a place of its own."""

    seed: int
    count: int = 5

    def at(self, t):
        rng = np.random.default_rng(self.seed)
        centres, phases = rng.uniform(4, SIDE - 4, (self.count, 2)), rng.uniform(0, 7, (self.count, 2))
        return centres + 3.5 * np.sin(rng.uniform(0.2, 0.45, (self.count, 2)) * t + phases)


class Station(NamedTuple):
    """tf has it at `place` and `yaw`. In that frame it truly stands at `shift`, turned by `turn`."""

    name: str
    place: tuple = (-2.0, -2.0)
    yaw: float = 0.0
    kind: str = "position"
    sigma: float = 0.1
    p_d: float = 0.9
    false: float = 1.0
    shift: tuple = (0.0, 0.0)
    turn: float = 0.0
    delay: float = 0.0
    phase: float = 0.0

    def film(self, truly):
        place = complex(*self.place) + truly * complex(*self.shift) * np.exp(1j * self.yaw)
        return Film((place.real, place.imag, 5.0), self.yaw + truly * self.turn, 0.35, sensor=self.name)

    @property
    def mounting(self):
        turn = tuple(Rotation.from_euler("Z", self.yaw).as_quat().tolist())
        return (
            self.film(False).mounting
            if self.kind == "camera"
            else Transform(0, "odom", self.name, (*self.place, 0), turn)
        )

    def scan(self, t, yard, rng):
        truth = yard.at(t - self.delay)
        truth = truth[rng.random(len(truth)) < self.p_d]
        false = rng.uniform(-2, SIDE + 2, (rng.poisson(self.false), 2))
        if self.kind == "camera":
            film = self.film(True)
            return film.scan(t, [film.outline(xy) for xy in (*truth, *false)], rng)
        seen = (np.r_[truth, false] @ [1, 1j] - complex(*self.place)) * np.exp(-1j * self.yaw)
        seen, (u, v) = (
            (seen - complex(*self.shift)) * np.exp(-1j * self.turn),
            rng.normal(0, self.sigma, (2, len(seen))),
        )
        parts = {"position": seen + u + 1j * v, "bearing": np.exp(1j * (np.angle(seen) + u)), "range": abs(seen) + u}
        return Scan(round((100 + t) * 1e9), np.c_[parts[self.kind].real, parts[self.kind].imag], self.name, self.name)


def run(stations, yard, seconds=20, models=None, **values):
    """The feed, and for each instant the tracks after the first station's scan, and the truth."""
    kinds = {f"{each.name}.measurement": each.kind for each in stations if each.kind in ("bearing", "range")}
    values = (
        {"sensors": [each.name for each in stations], "tracking_frame": "odom"} | ({} if models else kinds) | values
    )
    feed, results = Feed(Tracker.from_config("default", values, models)), []
    feed.add_transforms([each.mounting for each in stations], static=True)
    for each in stations:
        if each.kind == "camera":
            feed.add_calibration(Film().calibration, each.name)
    rngs = {each.name: np.random.default_rng([yard.seed, *each.name.encode()]) for each in stations}
    for t in np.arange(seconds * RATE) / RATE:
        for each in sorted(stations, key=lambda each: each.phase):
            found = feed.add_scan(each.scan(t + each.phase, yard, rngs[each.name]))
            if each.phase == stations[0].phase and found:
                tracks = found[-1]
        results.append((tracks, yard.at(tracks.stamp / 1e9 - 100)))
    assert not any(feed.dropped.values()), feed.last_failure
    return feed, results


def late_error(results, cutoff=1.0):
    """The mean OSPA over the second half."""
    late = results[len(results) // 2 :]
    return np.mean([ospa(truth, tracks.positions[:, :2], cutoff=cutoff).total for tracks, truth in late])


def random_station(name, rng, faults=()):
    bearing = rng.uniform(0, 2 * np.pi)
    place = SIDE / 2 + 0.8 * SIDE * np.array([np.cos(bearing), np.sin(bearing)])
    station = Station(
        name, tuple(place), bearing + np.pi, sigma=rng.uniform(0.05, 0.2), phase=rng.choice([0, 0.03, 0.06])
    )
    changes = {
        "poor": {"sigma": rng.uniform(0.3, 0.6), "p_d": rng.uniform(0.4, 0.7), "false": rng.uniform(2, 6)},
        "blind": {"p_d": 0.0, "false": rng.choice([0, 2])},
        "shifted": {"shift": tuple(rng.uniform(-2.5, 2.5, 2))},
        "turned": {"turn": rng.uniform(-0.15, 0.15)},
        "late": {"delay": rng.uniform(0.05, 0.4)},
        "camera": {"kind": "camera", "false": 0.2},
        "bearing": {"kind": "bearing", "sigma": 0.03, "false": 0.5},
        "range": {"kind": "range", "false": 0.5},
    }
    return station._replace(**{field: value for fault in faults for field, value in changes[fault].items()})
