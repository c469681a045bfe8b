import numpy as np
import pytest
from made_up import START, STEP, tracks_of
from wire import published, xyz

from glmb_ros.messages.fields import read_stamp
from glmb_ros.messages.outputs.topics import TRACKS


def over_the_wire(tracks):
    return published(TRACKS, tracks)


def test_every_field_of_a_track_arrives():
    covariance = np.arange(36.0).reshape(6, 6)
    tracks = tracks_of(
        [7],
        covariances=covariance[None],
        sizes=np.array([[4.0, 2.0, 1.5]]),
        yaws=np.array([np.pi / 3]),
        yaw_rates=np.array([0.25]),
        class_ids=["car"],
        class_probabilities=np.array([0.5]),
    )
    (track,) = over_the_wire(tracks).tracks
    assert (track.id, track.birth_index, track.existence) == (7, 0, 0.75)
    assert (read_stamp(track.birth_stamp), read_stamp(track.last_detected)) == (START - STEP, START)
    assert (xyz(track.pose.pose.position), xyz(track.twist.twist.linear)) == ((7, 14, 0), (1, -1, 0))
    assert xyz(track.twist.twist.angular) == (0, 0, 0.25)
    assert (xyz(track.size), track.class_id, track.class_probability) == ((4, 2, 1.5), "car", 0.5)
    assert (track.pose.pose.orientation.z, track.pose.pose.orientation.w) == pytest.approx((0.5, np.sqrt(0.75)))
    assert np.array_equal(track.pose.covariance.reshape(6, 6), np.pad(covariance[:3, :3], (0, 3)))
    assert np.array_equal(track.twist.covariance.reshape(6, 6), np.pad(covariance[3:, 3:], (0, 3)))


def test_no_tracks_still_give_a_stamped_message_with_the_filters_figures():
    message = over_the_wire(tracks_of([], hypothesis_count=np.int64(12), update_error=0.25))
    assert (read_stamp(message.header.stamp), message.header.frame_id, list(message.tracks)) == (START, "map", [])
    assert (message.hypothesis_count, message.truncation_error) == (12, pytest.approx(0.25))
    assert sum(message.cardinality) == pytest.approx(1)


@pytest.mark.parametrize("kind", [np.float32, np.int32])
def test_other_number_types_become_floats(kind):
    ones = np.ones((1, 3), dtype=kind)
    tracks = tracks_of([1], positions=ones, velocities=ones, sizes=ones, existences=ones[:, 0], yaws=ones[:, 0])
    (track,) = over_the_wire(tracks).tracks
    assert (xyz(track.pose.pose.position), xyz(track.size), track.existence) == ((1, 1, 1), (1, 1, 1), 1)
