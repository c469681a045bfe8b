import numpy as np
import pytest
from made_up import START, STEP, tracks_of
from rclpy.serialization import deserialize_message
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker, MarkerArray

from glmb_ros.messages.fields import read_stamp
from glmb_ros.messages.outputs.encoding import publishable
from glmb_ros.messages.outputs.markers import SIGMAS, Drawing
from glmb_ros.messages.outputs.trails import SEGMENTS
from glmb_ros.models.view import FieldOfView
from glmb_ros.tracker import Settings

SETTINGS = Settings.from_values({"markers.trail": 2, "markers.lifetime": 1.5})


@pytest.fixture
def drawing():
    return Drawing(SETTINGS)


def received(values):
    markers = deserialize_message(publishable(MarkerArray, values), MarkerArray).markers
    by_key = {(marker.ns, marker.id): marker for marker in markers}
    assert len(by_key) == len(markers), "a namespace and id are used twice"
    return by_key


def show(drawing, tracks):
    drawing.remember(tracks)
    return received(drawing.draw(tracks))


def deleted(markers):
    return {key for key, marker in markers.items() if marker.action == Marker.DELETE}


def xy(points):
    return [(point.x, point.y) for point in points]


def test_each_track_has_a_body_id_velocity_covariance_and_trail(drawing):
    show(drawing, tracks_of([3], positions=np.array([[2.0, 5.0]])))
    markers = show(drawing, tracks_of([3], START + STEP))
    assert {key: marker.type for key, marker in markers.items()} == {
        ("bodies", 0): Marker.SPHERE_LIST,
        ("velocities", 0): Marker.LINE_LIST,
        ("forecasts", 0): Marker.SPHERE_LIST,
        ("trails", 0): Marker.LINE_LIST,
        ("ids", 3): Marker.TEXT_VIEW_FACING,
        ("covariances", 3): Marker.SPHERE,
    }
    assert xy(markers["bodies", 0].points) == [(3, 6)]
    shaft, *barbs = np.reshape(xy(markers["velocities", 0].points), (3, 2, 2))
    assert shaft.tolist() == [[3, 6], [4, 5]]
    (tip, left), (_, right) = barbs
    assert (tip.tolist(), (left + right).sum() / 2) == ([4, 5], pytest.approx(9))  # mirrored about the shaft
    assert 0.3 < np.hypot(*(left - right)) < 1
    assert xy(markers["forecasts", 0].points) == [(3 + k / 2, 6 - k / 2) for k in range(1, 7)]
    assert xy(markers["trails", 0].points) == [(2, 5), (3, 6)]
    assert markers["ids", 3].text == "3"
    for marker in markers.values():
        assert (marker.header.frame_id, read_stamp(marker.header.stamp)) == ("map", START + STEP)
        assert read_stamp(marker.lifetime) == 1_500_000_000
        assert len(marker.colors) == len(marker.points)


def test_a_colour_stays_with_its_track(drawing):
    before = show(drawing, tracks_of([1, 2]))["bodies", 0].colors
    after = show(drawing, tracks_of([2, 3], START + STEP))
    assert before[0] != before[1] == after["bodies", 0].colors[0]
    assert rgb(after["ids", 2].color) == rgb(before[1])


def rgb(colour):
    return colour.r, colour.g, colour.b


def test_a_hidden_track_is_paler_and_says_so(drawing):
    seen, hidden = (show(drawing, tracks_of([1], last_detected=np.array([START - k * STEP]))) for k in (1, 5))
    assert (seen["ids", 1].text, hidden["ids", 1].text) == ("1", "1\nhidden")
    (strong,), (pale,) = (each["bodies", 0].colors for each in (seen, hidden))
    assert pale.a < strong.a / 2
    assert np.ptp(rgb(pale)) < np.ptp(rgb(strong)) / 2


@pytest.mark.parametrize("size", [(0, 0, 0), (8, 2.5, 3)])
def test_a_label_is_clear_of_its_body_from_above_and_from_the_side(drawing, size):
    known = {"sizes": np.array([size], float), "has_yaw": np.array([True])}
    markers = show(drawing, tracks_of([1], **known))
    label, radius = markers["ids", 1], markers["bodies", 0].scale.x / 2
    assert abs(label.pose.position.y - 2) - label.scale.z / 2 > max(size[1] / 2, radius)
    assert label.pose.position.z - label.scale.z / 2 > max(size[2] / 2, radius)


def test_a_forecast_follows_a_turn(drawing):
    turning = tracks_of([1], velocities=np.array([[5.0, 0.0]]), yaw_rates=np.array([0.3]))
    sideways = np.array(xy(show(drawing, turning)["forecasts", 0].points))[:, 1] - 2
    assert (np.diff(sideways, prepend=0) > 0.1).all()


def test_the_markers_of_an_ended_track_are_deleted_once_and_in_its_frame(drawing):
    show(drawing, tracks_of([1, 2]))
    markers = show(drawing, tracks_of([2], START + STEP))
    assert deleted(markers) == {("ids", 1), ("covariances", 1)}
    assert markers["ids", 1].header.frame_id == "map"
    assert not deleted(show(drawing, tracks_of([2], START + 2 * STEP)))


def test_without_tracks_everything_is_deleted(drawing):
    shown = show(drawing, tracks_of([1]))
    markers = show(drawing, tracks_of([], START + STEP))
    assert deleted(markers) == set(markers) == set(shown)


def test_clearing_deletes_everything_and_forgets_the_trails(drawing):
    show(drawing, tracks_of([1]))
    shown = show(drawing, tracks_of([1], START + 5 * STEP))
    assert deleted(received(drawing.clear())) == set(shown)
    assert ("trails", 0) not in show(drawing, tracks_of([1], START + 6 * STEP))


def test_a_trail_has_few_segments_and_reaches_back_as_far_as_set(drawing):
    for i in range(500):
        tracks = tracks_of([1], START + i * STEP // 10, positions=np.array([[i / 100, 0.0]]))
        drawing.remember(tracks)
    points = received(drawing.draw(tracks))["trails", 0].points
    assert len(points) <= 2 * (SEGMENTS + 1)
    assert 1.75 <= points[-1].x - points[0].x <= 2


@pytest.mark.parametrize("seed", range(4))
def test_the_ellipsoid_is_the_covariance(drawing, seed):
    root = np.random.default_rng(seed).normal(size=(6, 6))
    covariance = root @ root.T
    marker = show(drawing, tracks_of([1], covariances=covariance[None]))["covariances", 1]
    q, scale = marker.pose.orientation, marker.scale
    axes = Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix() * [scale.x, scale.y, scale.z] / (2 * SIGMAS)
    assert axes @ axes.T == pytest.approx(covariance[:3, :3])


def test_a_planar_covariance_has_no_scale_of_zero(drawing):
    scale = show(drawing, tracks_of([1]))["covariances", 1].scale
    assert min(scale.x, scale.y, scale.z) > 0


def test_an_id_beyond_int32_is_drawn(drawing):
    assert show(drawing, tracks_of([2**40 + 5]))["ids", 5].text == str(2**40 + 5)


def test_a_track_with_a_size_has_a_box_and_one_with_a_class_shows_it(drawing):
    sizes, yaws = np.array([[4.0, 2.0, 1.5], [0.0, 0.0, 0.0], [40.0, 90.0, 0.0]]), np.full(3, np.pi / 3)
    known = {"has_yaw": np.array([True, False, False]), "class_ids": ["car", "", ""]}
    markers = show(drawing, tracks_of([1, 2, 3], sizes=sizes, yaws=yaws, **known))
    car, pixels = markers["boxes", 1], markers["boxes", 3]
    assert (car.type, xy([car.pose.position, car.scale]), car.scale.z) == (Marker.CUBE, [(1, 2), (4, 2)], 1.5)
    assert (car.pose.orientation.z, pixels.pose.orientation.z) == pytest.approx((0.5, 0))
    assert pixels.scale.z > 0
    assert ("boxes", 2) not in markers
    assert (markers["ids", 1].text.split(), markers["ids", 2].text) == (["1", "car"], "2")


def outline(drawing, near, far, angle):
    """The bearings from the view's direction, and the ranges, of the ends of its lines."""
    view = FieldOfView(origin=np.array([5.0, 1.0, 0.0]), direction=3.0, min_range=near, max_range=far, angle=angle)
    markers = show(drawing, tracks_of([], views={"radar": view}))
    ends = np.array([complex(*point) for point in xy(markers["views", 0].points)]) - (5 + 1j)
    return np.angle(ends * np.exp(-3j)).reshape(-1, 2), np.abs(ends).reshape(-1, 2)


def test_a_view_is_outlined_even_without_tracks(drawing):
    bearings, ranges = outline(drawing, 2.0, 30.0, 1.0)
    assert (bearings.min(), bearings.max()) == pytest.approx((-0.5, 0.5))
    assert set(map(tuple, ranges.round(6))) == {(2, 2), (30, 30), (2, 30)}
    assert np.diff(bearings).sum() == pytest.approx(2.0)


def test_a_view_all_round_has_no_edges_and_an_endless_one_no_arc(drawing):
    assert outline(drawing, 0.0, 30.0, 2 * np.pi)[1] == pytest.approx(30)
    _, ranges = outline(drawing, 0.0, np.inf, 1.0)
    assert ranges == pytest.approx(np.array([[0, 50], [0, 50]]))


def test_a_drawing_keeps_nothing_of_the_points_before(drawing):
    show(drawing, tracks_of([1], positions=np.ones((1, 3)), velocities=np.ones((1, 3))))
    drawing.clear()
    assert show(drawing, tracks_of([2], START + STEP)) == show(Drawing(SETTINGS), tracks_of([2], START + STEP))
