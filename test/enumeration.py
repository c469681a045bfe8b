"""The untruncated δ-GLMB recursion by plain enumeration, one Python object per hypothesis: the filter's oracle."""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.stats import multivariate_normal

F = np.kron([[1.0, 1], [0, 1]], np.eye(2))
Q = 25 * np.kron([[0.25, 0.5], [0.5, 1]], np.eye(2))
R, P_D, P_S, CLUTTER = 100 * np.eye(2), 0.88, 0.99, 1.65e-5

# With these on top of the paper's model, nothing is truncated.
EXACT = {
    "j_max": 1_000_000,
    "prune_weight": 0,
    "gate": 1000,
    "merge_distance": 0,
    "max_components": 1000,
    "split_error": 0,
    "birth.mass": 1,
}


@dataclass
class Posterior:
    """A track is its label (scan, site), then the detection that it took at each scan, or None."""

    predicted: dict
    hypotheses: dict
    gaussians: dict

    def existence(self):
        total = defaultdict(float)
        for tracks, weight in self.hypotheses.items():
            for track in tracks:
                total[track[0]] += weight
        return total

    def cardinality(self):
        return np.bincount([len(tracks) for tracks in self.hypotheses], list(self.hypotheses.values()))

    def mean(self, label):
        terms = [(w, t) for tracks, w in self.hypotheses.items() for t in tracks if t[0] == label]
        return np.average([self.gaussians[t][0] for _, t in terms], 0, [w for w, _ in terms])


def posteriors(scans, sites, existence):
    """The posterior after each scan. Scans are one second apart."""
    hypotheses, gaussians = {(): 1.0}, {}
    for k, points in enumerate(scans):
        gaussians = {track: (F @ m, F @ P @ F.T + Q) for track, (m, P) in gaussians.items()}
        births = {((k, i),): existence for i in range(len(sites))}
        gaussians |= {track: (np.r_[site, 0, 0], 100 * np.eye(4)) for track, site in zip(births, sites, strict=True)}
        predicted = _predicted(hypotheses, births)
        gaussians, factors = _corrected(gaussians, points)
        hypotheses = _updated(predicted, factors, len(points))
        yield Posterior(predicted, hypotheses, gaussians)


def _predicted(hypotheses, births):
    predicted = defaultdict(float)
    for tracks, weight in hypotheses.items():
        chances = dict.fromkeys(tracks, P_S) | births
        for alive in itertools.product((False, True), repeat=len(chances)):
            factors = [p if a else 1 - p for p, a in zip(chances.values(), alive, strict=True)]
            predicted[tuple(itertools.compress(chances, alive))] += weight * np.prod(factors)
    return predicted


def _corrected(gaussians, points):
    corrected, factors = {}, {}
    for track, (m, P) in gaussians.items():
        S = P[:2, :2] + R
        K = P[:, :2] @ np.linalg.inv(S)
        corrected[(*track, None)], factors[(*track, None)] = (m, P), 1 - P_D
        for j, z in enumerate(points):
            corrected[(*track, j)] = m + K @ (z - m[:2]), P - K @ P[:2]
            factors[(*track, j)] = P_D * multivariate_normal.pdf(z, m[:2], S) / CLUTTER
    return corrected, factors


def _updated(predicted, factors, count):
    children = {}
    for tracks, weight in predicted.items():
        for taken in itertools.product((None, *range(count)), repeat=len(tracks)):
            used = [j for j in taken if j is not None]
            if len(used) == len(set(used)):
                child = tuple((*track, j) for track, j in zip(tracks, taken, strict=True))
                children[child] = weight * np.prod([factors[track] for track in child])
    total = sum(children.values())
    return {tracks: weight / total for tracks, weight in children.items()}
