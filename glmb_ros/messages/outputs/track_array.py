"""Tracks as glmb_ros/TrackArray."""

from glmb_ros.messages.outputs.encoding import Rows, Values
from glmb_ros.messages.outputs.geometry import header, linear_covariances, pose_with_covariance, time, upright, xyz
from glmb_ros.tracker import Tracks


def track_array(tracks: Tracks) -> Values:
    """One message for one scan's tracks, with that scan's stamp."""
    spins = {axis: tracks.yaw_rates * part for axis, part in zip("xyz", upright(tracks), strict=True) if part}
    each = {
        "id": tracks.ids,
        "birth_stamp": time(tracks.birth_stamps),
        "birth_index": tracks.birth_indices,
        "existence": tracks.existences,
        "pose": pose_with_covariance(tracks),
        "twist": {
            "twist": {"linear": xyz(tracks.velocities), "angular": spins},
            "covariance": linear_covariances(tracks.covariances[:, 3:, 3:]),
        },
        "size": xyz(tracks.sizes),
        "class_id": tracks.class_ids,
        "class_probability": tracks.class_probabilities,
        "last_detected": time(tracks.last_detected),
    }
    return {
        "header": header(tracks.stamp, tracks.frame),
        "tracks": [Rows("glmb_ros/Track", len(tracks), each)],
        "cardinality": tracks.cardinality,
        "hypothesis_count": tracks.hypothesis_count,
        "truncation_error": tracks.truncation_error,
    }
