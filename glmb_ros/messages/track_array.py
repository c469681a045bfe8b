"""Tracks as glmb_ros/TrackArray."""

from glmb_ros.messages.encoding import Rows, Values
from glmb_ros.messages.geometry import header, linear_covariances, pose_with_covariance, time, xyz
from glmb_ros.tracker import Tracks


def track_array(tracks: Tracks) -> Values:
    """One message for one scan's tracks, with that scan's stamp."""
    spins = tracks.yaw_rates[:, None] * tracks.level.matrix()[:, 2]
    each = {
        "id": tracks.ids,
        "birth_stamp": time(tracks.birth_stamps),
        "birth_index": tracks.birth_indices,
        "existence": tracks.existences,
        "pose": pose_with_covariance(tracks),
        "twist": {
            "twist": {"linear": xyz(tracks.velocities), "angular": xyz(spins)},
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
