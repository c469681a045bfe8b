"""A calibrated camera's boxes as tracks in metres: alone, in pairs, and beside a lidar or a radar."""

from dataclasses import replace

import numpy as np
import pytest
from as_objects import as_message
from filming import PERSON, Film, at
from hypothesis import given
from hypothesis import strategies as st
from made_up import FIXED
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from glmb_ros.messages.inputs.camera_info import feed_camera_info, read_camera_info
from glmb_ros.messages.outputs.detection_arrays import detection_2d_array
from glmb_ros.messages.outputs.markers import MARKER_ARRAY, Drawing
from glmb_ros.tracker import Calibration, Feed, Scan, SettingsError, Tracker, Transform


class Run:
    def __init__(self, *films, config="default", calibrated=True, **overrides):
        self.said, self.rng = [], np.random.default_rng(0)
        tracker = Tracker.from_config(config, {"tracking_frame": "odom"} | overrides)
        self.feed = Feed(tracker, lambda _, text: self.said.append(text))
        self.feed.add_transforms([film.mounting for film in films], static=True)
        for film in films * calibrated:
            self.feed.add_calibration(film.calibration, film.sensor)

    def film(self, film, t, outlines, name="person"):
        return self.feed.add_scan(film.scan(t, outlines, self.rng, name))

    def walker(self, films, path, size=PERSON, count=40, name="person", foot=0.0):
        for k in range(count):
            results = [self.film(film, k / 10, [film.outline(path(k / 10), size, foot)], name) for film in films]
        assert not any(self.feed.dropped.values()), self.said
        return results[-1][-1]


def image_boxes_of(tracks):
    return as_message("vision_msgs/Detection2DArray", detection_2d_array(tracks))


@given(st.sampled_from(["plumb_bob", "rational_polynomial", "equidistant"]), st.integers(0, 2**32 - 1))
def test_a_lens_follows_opencvs_formulas_both_ways(model, seed):
    rng = np.random.default_rng(seed)
    D = rng.uniform(-0.03, 0.03, {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}[model])
    D[0], (x, y) = rng.uniform(-0.25, 0.1), rng.uniform(-0.6, 0.6, 2)
    r, (k1, k2, p1, p2, k3, k4, k5, k6) = np.hypot(x, y), np.r_[D, np.zeros(8)][:8]
    gain = (1 + k1 * r**2 + k2 * r**4 + k3 * r**6) / (1 + k4 * r**2 + k5 * r**4 + k6 * r**6)
    u, v = x * gain + 2 * p1 * x * y + p2 * (r**2 + 2 * x**2), y * gain + p1 * (r**2 + 2 * y**2) + 2 * p2 * x * y
    if model == "equidistant":
        u, v = np.array([x, y]) / r * (np.r_[1, D] @ np.arctan(r) ** np.arange(1, 10, 2))
    lens = Calibration(640, 480, 500, 510, 320, 240, model, tuple(D))
    assert_allclose(lens.pixels(np.array([[x, y]])), [[500 * u + 320, 510 * v + 240]])
    assert_allclose(lens.rays(np.array([[500 * u + 320, 510 * v + 240]])), [[x, y]], atol=1e-5)


def test_camera_info_is_read_by_rep_104():
    message = Film(k1=-0.2).info()
    message.p[:] = [600, 0, 650, -60, 0, 600, 350, 0, 0, 0, 1, 0]
    message.binning_x = message.binning_y = 2
    message.roi.x_offset, message.roi.y_offset, message.roi.width, message.roi.height = 100, 40, 800, 600
    assert read_camera_info(message, False) == Calibration(400, 300, 350, 350, 270, 160, "plumb_bob", tuple(message.d))
    assert read_camera_info(message, True) == Calibration(400, 300, 300, 300, 275, 155, "", (), (0.1, 0.0))


def test_rectified_says_that_the_boxes_have_no_distortion_left():
    def error(rectified):
        run = Run(Film(), calibrated=False, rectified=rectified)
        feed_camera_info(run.feed, Film(k1=-0.3).info(), "")
        return np.abs(
            np.arctan2(*run.walker([Film()], lambda t: (8, 5), count=10).positions[0, 1::-1]) - np.arctan2(5, 8)
        )

    assert error(True) < 0.01 < 0.03 < error(False)


LAYOUTS = {
    "plain": [Film()],
    "distorted": [Film(k1=-0.3)],
    "no ground": [Film(place=(0, 0, 0.0))],
    "from a pole": [Film(place=(0, 0, 8.0), pitch=0.6)],
    "straight down": [Film(place=(13.5, 0, 20.0), pitch=np.pi / 2)],
    "a pair": [Film(sensor="a"), Film((14, -12, 1.4), yaw=1.6, k1=-0.2, sensor="b")],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_errors_of_position_are_as_large_as_the_covariances_say(layout):
    rng, films, nees, errors = np.random.default_rng(1), LAYOUTS[layout], [], []
    for _ in range(20):
        start, velocity = rng.uniform([9, -4], [18, 4]), rng.normal(0, 0.6, 2)
        size, run = (
            (0.5, 0.5, rng.normal(1.7, 0.136)),
            Run(*films, sensors=[film.sensor for film in films if film.sensor]),
        )
        foot = -1.4 if layout == "no ground" else 0.0
        # The errors that the model allows for: rough edges, and ground that is not quite where TF says.
        foot += rng.normal(0, np.hypot(0.008 * np.hypot(*start), 0.02 * films[0].place[2]))
        rough = [film._replace(roughness=1.8) for film in films]
        tracks = run.walker(rough, lambda t: start + velocity * t, size, 25, foot=foot)  # noqa: B023
        if len(tracks) != 1:
            continue
        errors.append(error := tracks.positions[0, :2] - start - 2.4 * velocity)
        nees.append(error @ np.linalg.solve(tracks.covariances[0, :2, :2], error))
    assert len(nees) >= 20 - (layout == "a pair")  # two ranges that are both far off can give two tracks
    assert 0.5 < np.mean(nees) < 3
    assert np.median(np.linalg.norm(errors, axis=1)) < (0.12 if layout == "a pair" else 0.9)


def test_a_lone_cameras_covariance_is_long_and_thin_and_its_track_has_its_classs_size():
    tracks = Run(Film()).walker([Film()], lambda t: (20, t - 3.9))
    assert tracks.covariances[0, 0, 0] > 100 * tracks.covariances[0, 1, 1]
    assert_allclose(tracks.velocities[0], [0, 1, 0], atol=0.3)
    assert_allclose([*tracks.sizes[0], tracks.positions[0, 2]], [*PERSON, 0.85], atol=0.1)


def test_any_configuration_takes_a_camera_by_its_camera_info():
    run = Run(Film(), config=FIXED, camera_info="camera_info", calibrated=False)
    assert run.film(Film(), 0, [Film().outline((10, 2))]) == []
    assert len(run.feed.add_calibration(Film().calibration)) == 1
    assert_allclose(run.walker([Film()], lambda t: (10, 2)).positions[0, :2], [10, 2], atol=0.3)


def test_an_unknown_class_is_placed_by_the_ground_or_by_class_sizes_or_else_gets_a_warning():
    def run(foot, **values):
        run = Run(Film(), **values)
        return run.walker([Film()], lambda t: (6, 1), (0.3, 0.3, 0.5), name="cone", foot=foot), " ".join(run.said)

    assert_allclose(run(0.0)[0].positions[0], [6, 1, 0.25], atol=0.2)
    assert_allclose(run(2.0, class_sizes=["Cone: 0.3 0.3 0.5"])[0].positions[0], [6, 1, 2.25], atol=0.3)
    tracks, said = run(2.0)
    assert (len(tracks), "above its horizon" in said) == (1, True)
    with pytest.raises(SettingsError, match="length, width and height"):
        Run(class_sizes=["cone: 0.5"])


def test_with_no_tracking_frame_the_tracks_are_in_the_fixed_frame():
    film = Film(pitch=0)
    tracks = Run(film, tracking_frame="", camera_info="info").walker([film], lambda t: (10, 2))
    assert tracks.frame == "odom"
    assert_allclose(tracks.positions[0], [10, 2, 0.85], atol=0.3)
    assert image_boxes_of(tracks).detections[0].bbox.center.position.x == pytest.approx(500, abs=4)


@pytest.mark.parametrize("blank", [False, True])
def test_without_a_calibration_boxes_are_tracked_in_pixels_until_one_comes(blank):
    run, message = Run(Film(), calibrated=False), Film().info()
    message.k[:] = 0
    feed_camera_info(run.feed, message, "") if blank else None
    assert run.walker([Film()], lambda t: (10, 0)).positions[0, 0] == pytest.approx(640, abs=3)
    assert run.feed.used == 40
    assert ("never calibrated" if blank else "no CameraInfo") in next(text for text in run.said if "in pixels" in text)
    run.feed.add_calibration(Film().calibration)
    assert run.walker([Film()], lambda t: (10, 0)).positions[0, 0] == pytest.approx(10, abs=0.4)


def test_values_that_were_fitted_in_box_sizes_wait_for_no_calibration():
    run = Run(Film(), calibrated=False, relative_to_size=True, learn=["all", "relative_to_size"])
    assert len(run.film(Film(), 0, [Film().outline((10, 0))])) == 1


def test_boxes_that_wait_for_a_calibration_are_not_lost_when_the_input_ends():
    run = Run(Film(), calibrated=False)
    assert [run.film(Film(), k / 10, [Film().outline((10, 0))]) for k in range(5)] == [[]] * 5
    assert len(run.feed.flush()) == 5


CAMERA = Film(sensor="camera")


def fused(lidar_at, camera_at, count=50, calibrated=True, loose=1.0):
    """`lidar_at(t)` lists x, y and a score, or None for a radar's point. `camera_at(t)` lists places, or is None."""
    run, results = Run(CAMERA, sensors=["lidar", "camera"], calibrated=calibrated), []
    for t in np.arange(count) / 10:
        rows = np.reshape(np.array(lidar_at(t), float), (-1, 3))
        scan = Scan(at(t), run.rng.normal(np.c_[rows[:, :2], np.full(len(rows), 0.85)], 0.05), "odom", "lidar")
        if not np.isnan(rows).any():
            boxes = {
                "sizes": np.tile(np.multiply(PERSON, [loose, loose, 1]), (len(rows), 1)),
                "class_scores": np.ones((len(rows), 1)),
            }
            scan = replace(scan, scores=rows[:, 2], class_names=["person"], **boxes)
        results += run.feed.add_scan(scan)
        if (places := camera_at(t)) is not None:
            results += run.film(CAMERA, t + 0.04, [CAMERA.outline(place) for place in places])
    return results, run


def test_a_camera_gives_a_radars_point_its_class_and_leaves_its_range_alone():
    results, run = fused(lambda t: [(15, t - 2, None)], lambda t: [(15, t - 1.96)])
    last = results[-1]
    assert (last.class_ids, len({i for tracks in results for i in tracks.ids})) == (["person"], 1)
    assert last.positions[0, 0] == pytest.approx(15, abs=0.1)
    assert last.covariances[0, 0, 0] < 0.1**2
    assert {"p_d", "neutral_score"} <= run.feed.tracker.learnt()["sensor camera"].keys()


def test_a_camera_confirms_one_weak_box_and_doubts_another():
    def shown(camera_at):
        results, _ = fused(lambda t: [(12, -4, 0.97), (12, 0, 0.45), (12, 4, 0.45)], camera_at)
        return sorted(results[-1].positions[:, 1].round())

    assert shown(lambda t: [(12, -4), (12, 0)]) == [-4, 0]
    assert shown(lambda t: None) in ([-4], [-4, 0, 4])


def test_a_camera_narrows_the_loose_box_that_a_lidar_draws_round_a_person():
    assert fused(lambda t: [(10, 1, 0.95)], lambda t: None, loose=1.6)[0][-1].sizes[0, 1] == pytest.approx(0.8)
    assert fused(lambda t: [(10, 1, 0.95)], lambda t: [(10, 1)], loose=1.6)[0][-1].sizes[0, 1] == pytest.approx(
        0.5, abs=0.06
    )


def test_a_camera_leaves_a_cars_height_alone_in_a_frame_that_is_not_level():
    hill, car = Rotation.from_euler("Y", -0.15), (4.1, 1.7, 1.55)
    run, centre = Run(sensors=["lidar", "camera"]), np.array([14, 2, 1.55 / 2])
    mountings = [Transform(0, "odom", "car", (0, 0, 0), hill.as_quat()), replace(CAMERA.mounting, parent="car")]
    run.feed.add_transforms(mountings, static=True)
    run.feed.add_calibration(CAMERA.calibration, "camera")
    for t in np.arange(20) / 10:
        run.feed.add_scan(
            Scan(at(t), run.rng.normal([centre], 0.02), "car", "lidar", sizes=[car], headings=[[1, 0, 0]])
        )
        (tracks,) = run.film(CAMERA, t, [CAMERA.outline(centre[:2], car)], "car")
    assert_allclose(tracks.positions, [hill.apply(centre)], atol=0.06)


def test_a_camera_carries_a_track_through_a_lidars_misses_and_tracking_goes_on_when_it_dies():
    def path(t):
        return 12, 2 * np.sin(t)

    results, _ = fused(
        lambda t: [(*path(t), 0.95)] * (not 2 < t < 4), lambda t: [path(t + 0.04)] if t < 5 else None, 80
    )
    assert {tuple(tracks.ids) for tracks in results[6:]} == {(1,)}
    assert_allclose(
        [r.positions[0, 1] for r in results[6:]], [path(r.stamp / 1e9 - 100)[1] for r in results[6:]], atol=0.3
    )


def test_an_object_behind_the_camera_is_not_missed_by_it_nor_drawn_in_its_image():
    last = fused(lambda t: [(-8, 0, 0.7), (10, 1, 0.95)], lambda t: [(10, 1)])[0][-1]
    assert last.existences.min() > 0.99
    message = image_boxes_of(last)
    ((number, box),) = [(int(detection.id), detection.bbox) for detection in message.detections]
    left, top, right, bottom = CAMERA.outline((10, 1))
    assert (message.header.frame_id, len(last), number) == (CAMERA.frame, 2, last.ids[last.positions[:, 0].argmax()])
    expected = [(left + right) / 2, (top + bottom) / 2, right - left, bottom - top]
    assert_allclose([box.center.position.x, box.center.position.y, box.size_x, box.size_y], expected, atol=5)


def test_the_markers_show_the_frustum():
    tracks = Run(Film(pitch=0)).walker([Film(pitch=0)], lambda t: (10, 0), count=3)
    drawn = as_message(MARKER_ARRAY, Drawing(Tracker().settings).draw(tracks))
    (view,) = [marker for marker in drawn.markers if marker.ns == "views"]
    corners = {(round(point.x, 2), round(abs(point.y), 2), round(abs(point.z - 1.4), 2)) for point in view.points}
    assert corners == {(0, 0, 0), (5, round(5 * 640 / 700, 2), round(5 * 360 / 700, 2))}


def test_uncalibrated_boxes_beside_a_lidar_are_dropped_with_the_cure():
    results, run = fused(lambda t: [(10, 1, 0.95)], lambda t: [(10, 1)], 30, calibrated=False)
    assert len(results[-1]) == 1
    assert run.feed.dropped["no_transform"] > 10
    assert "name its topic in camera.camera_info" in " ".join(run.said)


@pytest.mark.parametrize(
    "values",
    [{}, {"dimensions": 3}, {"density": "particles", "particles.count": 50}, {"recursion": "two_stage"}],
    ids=str,
)
@pytest.mark.filterwarnings("error")
def test_odd_boxes_and_empty_scans_fail_no_step(values):
    film = Film(k1=-0.4, sensor="camera")
    run = Run(film, sensors=["lidar", "camera"], **values)
    odd = [[0, 0, 1280, 720], [0, 0, 9, 9], [600, 0, 620, 720], [1270, 700, 1280, 720], [0, 350, 1280, 362]]
    for k in range(12):
        boxes = {"sizes": [PERSON, (0, 0, 0), (3, 0, 1)], "headings": [[1, 0, 0], [0, 1, 0], [np.nan] * 3]}
        points = np.array([[10, 1, 0.85], [0, 0, 1.4], [0.3, 0, 0.5]])
        run.feed.add_scan(Scan(at(k / 10), points, "odom", "lidar", **boxes))
        scan = film.scan(k / 10, [film.outline((10, 1)), *odd] * (k % 4 != 3), run.rng, ("person", "thing")[k % 2])
        scan.points[1:2] = (np.nan, 1e8, 0.0)[k % 3]
        (tracks,) = run.feed.add_scan(scan)
        assert np.isfinite(tracks.covariances).all()
    assert run.feed.used == 24, run.said
    assert np.hypot(*(tracks.positions[:, :2] - [10, 1]).T).min() < 0.3


@pytest.mark.parametrize("pitch", [0.3, 0.9, 1.3, np.pi / 2])
@pytest.mark.parametrize(("name", "size"), [("person", PERSON), ("car", (4.1, 1.7, 1.55)), ("car", (1.7, 4.1, 1.55))])
def test_a_box_is_placed_as_the_outline_of_a_body_from_any_angle(pitch, name, size):
    film = Film(place=(0, 0, 9.0), pitch=pitch)
    place = 9 / np.tan(pitch) + 1, 4
    tracks = Run(film).walker([film], lambda t: place, size, 10, name)
    assert np.linalg.norm(tracks.positions[0, :2] - place) < (0.3 if size[0] != 1.7 else 1.5)


def test_four_ceiling_cameras_give_each_of_twenty_people_one_track():
    films = [Film((x, y, 6.0), pitch=np.pi / 2, sensor=f"c{x}_{y}") for x in (2, 6) for y in (3, 9)]
    run, grid = Run(*films, sensors=[film.sensor for film in films]), np.mgrid[1:8:2, 1:11:2.2].reshape(2, -1).T
    for t in np.arange(30) / 10:
        truth = grid + 0.5 * np.sin(t + np.arange(40).reshape(-1, 2))
        tracks = [run.film(film, t, [film.outline(xy) for xy in truth]) for film in films][-1][-1]
    assert (len(tracks), tracks.ids.max()) == (20, 20)
    assert np.linalg.norm(tracks.positions[:, None, :2] - truth, axis=2).min(0).max() < 0.2
