"""The metrics against their definitions, tried exhaustively, and against cases with a closed form."""

import math
import pickle
from itertools import combinations, permutations

import numpy as np
import pytest

from glmb_ros.tools.evaluation.metrics import gospa, id_switches, instants, ospa, ospa2

CUTOFF = 4.0
ORDERS = [1, 2, 3.5]


def random_sets(seed, count=2):
    rng = np.random.default_rng(seed)
    return [rng.uniform(0, 8, (rng.integers(5), 2)) for _ in range(count)]


def random_tracks(rng):
    """Each track maps some of five times to a position."""
    times = (rng.permutation(5)[: rng.integers(1, 6)] for _ in range(rng.integers(4)))
    return [{t: rng.uniform(0, 6, 2) for t in some} for some in times]


def table(tracks):
    return np.array([(t, 7 * i + 3, *point) for i, track in enumerate(tracks) for t, point in track.items()])


def along_x(name, times, x=0.0):
    return [(t, name, x, 0.0) for t in times]


def ospa_by_trying_all(xs, ys, distance, order):
    few, many = sorted((xs, ys), key=len)
    paired = min(
        sum(min(distance(x, y), CUTOFF) ** order for x, y in zip(few, chosen, strict=True))
        for chosen in permutations(many, len(few))
    )
    unpaired = CUTOFF**order * (len(many) - len(few))
    return [(cost / max(len(many), 1)) ** (1 / order) for cost in (paired + unpaired, paired, unpaired)]


@pytest.mark.parametrize("order", ORDERS)
def test_ospa_is_the_least_over_all_pairings(order):
    for xs, ys in map(random_sets, range(60)):
        found = ospa(xs, ys, CUTOFF, order)
        assert [found.total, *found] == pytest.approx(ospa_by_trying_all(xs, ys, math.dist, order))


@pytest.mark.parametrize("order", ORDERS)
def test_gospa_is_the_least_over_all_partial_pairings(order):
    half = CUTOFF**order / 2
    for xs, ys in map(random_sets, range(60)):
        costs = [
            (sum(d**order for d in map(math.dist, some, chosen)), half * (len(xs) - k), half * (len(ys) - k))
            for k in range(5)
            for some in combinations(xs, k)
            for chosen in permutations(ys, k)
        ]
        best = min(costs, key=sum)
        assert gospa(xs, ys, CUTOFF, order) == pytest.approx((sum(best) ** (1 / order), *best))


@pytest.mark.parametrize("order", ORDERS)
def test_ospa2_is_ospa_over_the_mean_distance_of_tracks(order):
    def apart(f, g):
        return np.mean([min(math.dist(f[t], g[t]), CUTOFF) if t in f and t in g else CUTOFF for t in f | g])

    for rng in map(np.random.default_rng, range(60)):
        fs, gs = random_tracks(rng), random_tracks(rng)
        found = ospa2(table(fs), rng.permutation(table(gs)), CUTOFF, order)
        assert [found.total, *found] == pytest.approx(ospa_by_trying_all(fs, gs, apart, order))


@pytest.mark.parametrize("metric", [ospa, gospa])
def test_distances_between_sets_obey_the_triangle_inequality(metric):
    for a, b, c in (random_sets(seed, 3) for seed in range(60)):
        assert metric(a, c, CUTOFF, 2).total <= metric(a, b, CUTOFF, 2).total + metric(b, c, CUTOFF, 2).total + 1e-12


def test_gospa_counts_a_far_pair_as_one_missed_and_one_false():
    assert gospa([[0, 0], [50, 0], [70, 0]], [[3, 4], [-50, 0]], cutoff=10, order=2) == (175**0.5, 25, 100, 50)


def test_ospa_of_a_high_order_nears_the_worst_pair_and_survives_pickling():
    found = pickle.loads(pickle.dumps(ospa([[0], [200]], [[30], [290]], order=400)))
    assert found.total == pytest.approx(90 / 2 ** (1 / 400))


def test_ospa2_charges_for_a_broken_track_that_is_always_in_the_right_place():
    broken = along_x(1, range(7)) + along_x(2, range(7, 10))
    assert ospa2(along_x(1, range(10)), broken, cutoff=10) == pytest.approx((10 * 0.3 / 2, 10 / 2))


TWO = along_x(1, range(6)) + along_x(2, range(6), x=10)


@pytest.mark.parametrize(
    ("tracks", "switches"),
    [
        pytest.param([], 0, id="no tracks"),
        pytest.param(along_x(5, [0, 1, 4, 5]), 0, id="a gap"),
        pytest.param(along_x(5, [0, 1]) + along_x(6, [4, 5]), 1, id="a new id after a gap"),
        pytest.param(along_x(5, [0, 1, 4, 5]) + along_x(6, [2, 3]), 2, id="there and back"),
        pytest.param(along_x(5, [0]) + along_x(6, [0], 10) + along_x(6, [1]) + along_x(5, [1], 10), 2, id="a swap"),
        pytest.param(along_x(5, range(6), 3) + along_x(6, [2, 3]), 0, id="a closer rival"),
        pytest.param(along_x(5, [0]) + along_x(5, [1], -4) + along_x(6, [1], 1), 1, id="a track that strays"),
        pytest.param(along_x(5, [0]) + along_x(6, [1], -4), 0, id="a new id out of reach"),
    ],
)
def test_id_switches(tracks, switches):
    assert id_switches(TWO, tracks, CUTOFF) == switches


def test_objects_that_cross_keep_their_matches_though_each_is_nearer_the_others_track():
    truth = [(t, name, sign * (t - 2.5), 0) for t in range(6) for name, sign in ((1, 1), (2, -1))]
    late = [(t, name, sign * (t - 3.5), 0) for t in range(6) for name, sign in ((1, 1), (2, -1))]
    assert id_switches(truth, late, CUTOFF) == 0


def test_times_that_differ_in_their_last_bit_are_one_instant():
    t = 1.7e9 + 0.1
    found = instants(along_x(1, [t]), along_x(9, [t + 0.001, np.nextafter(t, 0)]))
    assert [(len(now.truth), len(now.tracks)) for now in found] == [(1, 1), (0, 1)]


@pytest.mark.parametrize(
    ("metric", "arguments", "cause"),
    [
        (ospa, ([[0, 0]], [[0, 0]], 0), "cutoff is 0"),
        (gospa, ([], [], 1, 0.5), "order is 0.5"),
        (ospa, ([[0, 0]], [[0, 0, 0]]), "2 coordinates"),
        (ospa, ([1, 2], []), r"shape is \(2,\)"),
        (gospa, ([[np.nan, 0]], []), "holds nan"),
        (ospa2, ([[0, 0]], []), "t, id and position"),
        (id_switches, (TWO, along_x(12, [3, 3])), "id 12 has more than one row at t = 3"),
    ],
)
def test_bad_input_is_named(metric, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        metric(*arguments)
