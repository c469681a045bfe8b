"""Each kernel that has a twin gives what the twin gives, on the arguments that trackers really call it with."""

import contextlib
import copy
import pickle
from collections import defaultdict

import numpy as np
import pytest
from made_up import FIXED
from random_rigs import Station, Yard, run
from twins import cameras, features, sensors, step

from glmb_ros.kernels import _kernels
from glmb_ros.tracker import Scan, Tracker

TWINS = {
    name: twin
    for module in (cameras, features, sensors, step)
    for name, twin in vars(module).items()
    if name[0] != "_" and name not in ("split", "owners") and hasattr(_kernels, name)
}
KERNELS = sorted(TWINS)
TRACKERS = [
    (FIXED, {"j_max": 6}, "points"),
    (
        FIXED,
        {"grouping": False, "recursion": "joint", "birth.model": "fixed", "birth.positions": [3, 3, 6, 6]},
        "points",
    ),
    ("default", {"dimensions": 3}, "radar"),
    ("default", {"sensors": ["a", "b"], "a.topic": "a", "b.topic": "b", "a.view.max_range": 12.0}, "boxes"),
    ("default", {}, "image"),
]


def scans(kind, rng):
    start, velocity = rng.uniform(1, 12, (5, 3)), rng.normal(0, 1, (5, 3))
    for k in range(1, 25):
        places = (start + 0.1 * k * velocity + rng.normal(0, 0.1, (5, 3)))[rng.random(5) < 0.85]
        points = np.r_[places, rng.uniform(1, 12, (rng.poisson(2), 3)), [[np.nan, 0, 0]]] * (k != 20)
        n = len(points)
        boxes = {"scores": rng.uniform(0.3, 1, n), "sizes": rng.uniform(1.5, 2, (n, 3))}
        boxes |= {"class_names": ("car", "van"), "class_scores": rng.dirichlet([3, 1], n)}
        boxes["sizes"] *= rng.choice([[1, 1, 1], [1, 0.5, 1], [0.5, 1, 1]], n, p=[0.1, 0.8, 0.1])
        extras = {
            "points": {},
            "radar": {"dopplers": rng.normal(0, 0.3, n)},
            "boxes": boxes | {"sensor": "ab"[k % 2], "headings": rng.normal([1, 0, 0], 0.6, (n, 3))},
            "image": boxes | {"in_pixels": True},
        }[kind]
        scan = points[:, : 2 if kind in ("points", "image") else 3]
        yield Scan(k * 10**8, scan, **extras) if k != 20 else Scan(k * 10**8, scan[:0], sensor=extras.get("sensor", ""))


@pytest.fixture(scope="module")
def calls():
    """By kernel, copies of the arguments of each call."""
    made = defaultdict(list)

    def recording(name, kernel):
        def call(*arguments):
            made[name].append(copy.deepcopy(arguments))
            return kernel(*arguments)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in KERNELS:
            patch.setattr(_kernels, name, recording(name, getattr(_kernels, name)))
        for seed, (preset, values, kind) in enumerate(TRACKERS):
            tracker = Tracker.from_config(preset, values)
            for scan in scans(kind, np.random.default_rng(seed)):
                assert tracker.process(scan).cardinality.sum() == pytest.approx(1)
        rig = [Station("a", (-4, -4), 0.8, "camera"), Station("b", (24, -4), 2.4, "camera"), Station("c", turn=0.02)]
        run(rig, Yard(0), seconds=3)
        for rng in map(np.random.default_rng, range(100)):  # These are rare in a tracker.
            bodies = rng.uniform(2, 6, (8, 3)), rng.uniform(0.1, 0.3, 8), rng.random(8) < 0.8, rng.random(8) < 0.6
            _kernels.points_behind(*bodies, rng.uniform(2, 9, (6, 2)), np.zeros(3), 1.2, 3.0, 0.15)
            _kernels.shared_points(*bodies, rng.uniform(2, 6, (6, 2)))
    return made


def assert_same(found, expected):
    if found is None:
        assert expected is None
    elif isinstance(found, tuple):
        for one, other in zip(found, expected, strict=True):
            assert_same(one, other)
    elif np.asarray(found).dtype == float:
        np.testing.assert_allclose(np.ravel(found), np.ravel(expected), rtol=1e-7, atol=1e-9)
    else:
        np.testing.assert_array_equal(np.ravel(found), np.ravel(expected))


@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_equals_its_twin(name, calls):
    assert len(calls[name]) > 10
    for arguments in calls[name][:: 1 + len(calls[name]) // 150]:
        if name == "regrouped":  # of equal births, either may be kept
            arguments[3][:] += np.random.default_rng(0).normal(0, 0.01, len(arguments[3]))
        ours, theirs = copy.deepcopy(arguments), copy.deepcopy(arguments)
        with np.errstate(all="ignore"):
            expected = TWINS[name](*theirs)
        found = getattr(_kernels, name)(*ours)
        if found is None:  # it works in place
            found, expected = ours, theirs
        if name == "regrouped":  # what was left out is the difference of two far larger sums
            np.testing.assert_allclose(found[2], expected[2], atol=1e-3)
            found, expected = found[:2], expected[:2]
        assert_same(found, expected)


def damaged(given):
    """Versions of an argument, or of a tuple of them with one at a time."""
    if isinstance(given, tuple):
        yield from ((*given[:i], wrong, *given[i + 1 :]) for i, own in enumerate(given) for wrong in damaged(own))
    elif isinstance(given, np.ndarray) and given.ndim:
        wild = (
            [given + 10**6, given - 10**6] if given.dtype == int else [np.full_like(given, x) for x in (np.nan, np.inf)]
        )
        yield from map(np.ascontiguousarray, (given[:-1], given[:0], given[..., :-1], given.ravel(), *wild))


@pytest.mark.parametrize("name", KERNELS)
def test_an_argument_that_is_cut_short_or_out_of_range_is_refused_or_harmless(name, calls):
    """Under the sanitizers, a kernel that read astray would end the run."""
    refused = 0
    for arguments in damaged(max(calls[name][-40:], key=lambda call: len(pickle.dumps(call)))):
        refused += 1
        with contextlib.suppress(ValueError):
            getattr(_kernels, name)(*copy.deepcopy(arguments))
            refused -= 1
    takes_any_array = {"are_finite", "clutter_counts", "listed_or_not", "new_tags", "total"}
    takes_any_array |= {"farness", "greatest_shares", "likeliest", "score_counts"}
    assert refused or name in takes_any_array
