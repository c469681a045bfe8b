"""Optical frames, sensors that share a topic, and jumps of the tracking frame."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import FIXED
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from glmb_ros.scans.rigid import Rigid
from glmb_ros.tracker import Feed, Scan, Tracker, Transform

OPTICAL = (-0.5, 0.5, -0.5, 0.5)
CONFIGURATIONS = pytest.mark.parametrize(
    ("config", "overrides"), [("default", {}), ("lidar_pedestrians", {}), (FIXED, {})]
)


def at(t):
    return round((100 + t) * 1e9)


def about_z(angle):
    return (0, 0, np.sin(angle / 2), np.cos(angle / 2))


def fed(events, config="default", **overrides):
    """The tracks of each scan, and the warnings. A transform with the stamp 0 is static."""
    warnings = []
    feed, results = Feed(Tracker.from_config(config, overrides), lambda _, text: warnings.append(text)), []
    for event in events:
        results += feed.add_scan(event) if isinstance(event, Scan) else feed.add_transforms([event], not event.stamp)
    assert not any(feed.dropped.values()), warnings
    return results, " ".join(warnings)


def id_count(results):
    return len({i for tracks in results for i in tracks.ids})


def top_speed(results):
    return max(np.linalg.norm(tracks.velocities, axis=1).max() for tracks in results)


@given(st.integers(0, 2**32 - 1), st.floats(0, 1))
def test_rigid_motions_equal_scipys(seed, share):
    rng = np.random.default_rng(seed)
    turns, shifts, point = Rotation.from_quat(rng.normal(size=(2, 4))), rng.normal(size=(2, 3)), rng.normal(size=3)
    one, other = (Rigid.of(3 * turn.as_quat(), shift) for turn, shift in zip(turns, shifts, strict=True))
    assert_allclose(one.after(other).applied(point), turns[0].apply(turns[1].apply(point) + shifts[1]) + shifts[0])
    assert_allclose(one.inverse().applied(one.applied(point)), point, atol=1e-12)
    assert_allclose(one.towards(other, share).matrix(), Slerp([0, 1], turns)(share).as_matrix(), atol=1e-9)


def approaching(frame, **carried):
    rng = np.random.default_rng(0)
    return [Scan(at(k / 15), rng.normal([[0.3, 0.1, 8 - k / 15]], 0.04), frame, **carried) for k in range(90)]


@CONFIGURATIONS
def test_an_optical_frame_is_tracked_in_its_level_plane_and_reported_as_it_is(config, overrides):
    results, said = fed(approaching("camera_optical_frame"), config, tracking_frame="", **overrides)
    last = results[-1]
    assert (last.frame, id_count(results), "optical" in said) == ("camera_optical_frame", 1, False)
    assert_allclose(last.positions, [[0.3, 0.1, 8 - 89 / 15]], atol=0.12)
    assert_allclose(np.mean([tracks.velocities[0] for tracks in results[30:]], 0), [0, 0, -1], atol=0.05)
    assert (last.covariances[0].diagonal()[:3] > 0).all()
    forward, _, up = Rotation.from_quat(last.orientations[0]).as_matrix().T
    assert_allclose([forward, up], [[0, 0, -1], [0, -1, 0]], atol=0.3)


def test_an_optical_frame_that_is_not_named_as_one_is_followed_along_its_z():
    results = fed(approaching("camera"))[0]
    assert id_count(results) == 1
    assert_allclose(results[-1].velocities[0], [0, 0, -1], atol=0.25)


@pytest.mark.parametrize("frame", ["camera_optical", "camera"])
def test_the_view_of_an_optical_frame_lies_along_z(frame):
    events = [Transform(0, "base_link", frame, (0, 0, 1), OPTICAL), *approaching(frame)]
    results, _ = fed(events, tracking_frame="base_link", view={"angle": 1.2})
    assert results[-1].views[""].direction == pytest.approx(0)
    assert results[-1].existences > 0.99


def test_a_box_that_is_square_to_an_optical_frame_has_its_height_along_y():
    box = {"sizes": [[0.6, 1.8, 0.3]], "headings": [[1, 0, 0]], "up_axes": [[0, 0, 1]]}
    events = [Transform(0, "base_link", "camera", (0, 0, 1), OPTICAL), *approaching("camera", **box)]
    assert_allclose(fed(events, tracking_frame="base_link")[0][-1].sizes, [[0.6, 0.3, 1.8]])


def three_cameras(places, together=False):
    """Each sees the people within a third of the circle, at 10 Hz."""
    rng, angles = np.random.default_rng(0), {"front": 0, "left": 2 * np.pi / 3, "right": -2 * np.pi / 3}
    yield from (Transform(0, "base_link", name, (0, 0, 0), about_z(angle)) for name, angle in angles.items())
    for k, (name, angle) in enumerate(list(angles.items()) * 80):
        t = k // 3 / 10 if together else k / 30
        seen = np.array(places(t), complex) * np.exp(-1j * angle)
        seen = seen[np.abs(np.angle(seen)) < 1.1]
        yield Scan(at(t), rng.normal(np.c_[seen.real, seen.imag], 0.05), name)


@CONFIGURATIONS
@pytest.mark.parametrize("together", [False, True])
def test_sensors_on_one_topic_are_no_misses_to_each_other_and_hand_an_object_on(config, overrides, together):
    events = three_cameras(lambda t: [4 * np.exp(0.3j * t), -1 - 3j] if t < 7 else [-1 - 3j], together)
    results, _ = fed(events, config, tracking_frame="base_link", **overrides)
    assert np.mean([len(tracks) == 2 for tracks in results[30:210]]) > 0.98
    assert id_count(results) == 2
    assert len(results[-1]) == 1
    assert {tracks.sensor for tracks in results} == {""}


def corrected(correction, chain="odom", every=1):
    """A robot drives past three people who stand. `correction(t)` is the x and the yaw of its localisation's error."""
    rng = np.random.default_rng(0)
    for k in range(100):
        t, (x, yaw) = k / 10, correction(k / 10)
        error, driven = Rotation.from_quat(about_z(yaw)), np.array([0.03 * k, 0, 0])
        points = np.array([[5, 1, 0], [6, -2, 0], [8, 3, 0]]) + rng.normal(0, 0.05, (3, 3))
        if chain == "direct":
            yield Transform(at(t), "map", "base_link", error.apply(driven) + np.array([x, 0, 0]), about_z(yaw))
        else:
            yield Transform(at(t), "odom", "base_link", driven, about_z(0))
            if k % every == 0 or k == 99:
                yield Transform(at(t), "map", "odom", (x, 0, 0), about_z(yaw))
        in_map = Scan(at(t), error.apply(points) + np.array([x, 0, 0]), "map")
        yield {"in_map": in_map, "on_a_wall": replace(in_map, points=points)}.get(chain) or Scan(
            at(t), points - driven, "base_link"
        )


def jumps(t):
    return 0.4 * (t >= 3) + (t >= 6), 0.2 * (t >= 8)


@CONFIGURATIONS
@pytest.mark.parametrize(("chain", "every"), [("odom", 1), ("odom", 5), ("direct", 1), ("in_map", 1), ("on_a_wall", 1)])
def test_tracks_move_with_a_jump_if_their_detections_do(config, overrides, chain, every):
    results, _ = fed(corrected(jumps, chain, every), config, tracking_frame="map", **overrides)
    assert id_count(results) == 3
    assert top_speed(results[10:]) < 0.6
    x, yaw = jumps(9.9) if chain != "on_a_wall" else (0, 0)
    assert (
        np.hypot(
            *(results[-1].positions[:, :2] - [x + 5 * np.cos(yaw) - np.sin(yaw), 5 * np.sin(yaw) + np.cos(yaw)]).T
        ).min()
        < 0.2
    )


@pytest.mark.parametrize("density", ["gaussian", "particles"])
def test_tracking_through_corrections_is_tracking_in_odom(density):
    events, values = list(corrected(lambda t: (np.sin(t), 0.1 * t))), {"density": density}
    in_map, in_odom = (fed(events, FIXED, tracking_frame=frame, **values)[0][-1] for frame in ("map", "odom"))
    expected = Rotation.from_quat(about_z(0.99)).apply(in_odom.positions) + np.array([np.sin(9.9), 0, 0])
    assert_allclose(np.sort(in_map.positions, 0), np.sort(expected, 0), atol=1e-6 if density == "gaussian" else 0.1)


def test_a_robot_that_starts_to_turn_at_once_has_not_jumped():
    rng, events = np.random.default_rng(0), []
    for k in range(60):
        yaw = 0.2 * max(k - 30, 0)
        points = Rotation.from_quat(about_z(-yaw)).apply([[5, 1, 0], [2, -3, 0]]) + rng.normal(0, 0.03, (2, 3))
        events += [
            Transform(at(k / 10), "odom", "base_link", (0, 0, 0), about_z(yaw)),
            Scan(at(k / 10), points, "base_link"),
        ]
    results, said = fed(events, tracking_frame="odom")
    assert (id_count(results), said) == (2, "")
    assert top_speed(results[10:]) < 0.3
