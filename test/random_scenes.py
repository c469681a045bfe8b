"""Objects that come, wander and go among clutter, with any values, and how well a tracker follows them."""

from typing import NamedTuple

import numpy as np

from glmb_ros.tools.metrics import ospa
from glmb_ros.tracker import Scan


class Scene(NamedTuple):
    """The defaults are the values that a tracker starts from."""

    sigma: float = 0.15
    acceleration: float = 1.0
    speed: float = 1.5
    p_d: float = 0.9
    false_alarms: float = 10.0
    side: float = 60.0
    objects: int = 8
    life: float = 10.0
    gap: float = 0.1

    def true_values(self):
        births = self.objects / self.life * self.gap * self.p_d
        chance = births / (births + self.false_alarms)
        return {
            "position_sigma": self.sigma,
            "acceleration_sigma": self.acceleration,
            "birth.velocity_sigma": self.speed,
            "p_d": self.p_d,
            "clutter_intensity": self.false_alarms / self.side**2,
            "p_s": np.exp(-1 / self.life),
            "birth.existence": min(1 - (1 - chance) ** (1 / self.gap), 0.999),
        }

    def scans(self, count, seed=0, first=0):
        """Yields each scan with the true positions."""
        rng, dt = np.random.default_rng(seed), self.gap
        noise = self.acceleration * np.linalg.cholesky([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        position, velocity = np.zeros((2, 0, 2))
        for k in range(count):
            new = rng.poisson(self.objects / self.life * dt) if k else self.objects
            stay = rng.random(len(position)) < np.exp(-dt / self.life)
            steps = noise @ rng.standard_normal((len(position), 2, 2))
            position = np.r_[(position + dt * velocity + steps[:, 0])[stay], rng.uniform(0, self.side, (new, 2))]
            velocity = np.r_[(velocity + steps[:, 1])[stay], rng.normal(0, self.speed, (new, 2))]
            seen = rng.normal(position[rng.random(len(position)) < self.p_d], self.sigma)
            false = rng.uniform(0, self.side, (rng.poisson(self.false_alarms), 2))
            yield Scan(round((first + k) * dt * 1e9), np.r_[seen, false]), position

    def late_ospa(self, tracker, count=300, seed=0):
        """The mean OSPA over the second half, with a cutoff of ten standard deviations."""
        errors = [
            ospa(truth, tracker.process(scan).positions, cutoff=10 * self.sigma).total
            for scan, truth in self.scans(count, seed)
        ]
        return np.mean(errors[count // 2 :])


def scans_of(scene, count, **options):
    return [scan for scan, _ in scene.scans(count, **options)]


def after(tracker, scans):
    return [tracker.process(scan) for scan in scans][-1]


TEN_TIMES_OFF = {
    "all lengths larger": Scene(1.5, 10, 15, side=600),
    "noise larger": Scene(sigma=1.5, side=200),
    "noise smaller": Scene(sigma=0.015),
    "harder manoeuvres": Scene(acceleration=10, life=3, side=150),
    "more clutter": Scene(false_alarms=60, side=25, speed=0.5, acceleration=0.5),
    "less clutter": Scene(false_alarms=1, side=32),
    "more misses": Scene(p_d=0.6),
}
