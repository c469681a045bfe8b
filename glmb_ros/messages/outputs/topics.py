"""The topics on which tracks are published. Those beside TrackArray go by their names in the parameter `outputs`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from glmb_ros.messages.outputs.detection_arrays import detection_2d_array, detection_3d_array
from glmb_ros.messages.outputs.encoding import Values
from glmb_ros.messages.outputs.object_ids import OBJECTS_TOPIC, ObjectIds
from glmb_ros.messages.outputs.track_array import track_array
from glmb_ros.messages.outputs.tracked_objects import tracked_objects
from glmb_ros.tracker import Settings, Tracks


@dataclass(frozen=True)
class Output:
    """One way of publishing tracks."""

    type_name: str
    topic: str
    values: Callable[[Tracks], Values]


TRACKS = Output("glmb_ros/msg/TrackArray", "tracks", track_array)
OUTPUTS = {
    "detection_3d": Output("vision_msgs/msg/Detection3DArray", "tracks_3d", detection_3d_array),
    "detection_2d": Output("vision_msgs/msg/Detection2DArray", "tracks_2d", detection_2d_array),
    "tracked_objects": Output("autoware_perception_msgs/msg/TrackedObjects", OBJECTS_TOPIC, tracked_objects),
}
PREDICTED_TRACKS, MARKERS, DETECTION_MARKERS = "predicted_tracks", "markers", "detection_markers"
TOPICS = (TRACKS.topic, *(output.topic for output in OUTPUTS.values()), PREDICTED_TRACKS, MARKERS, DETECTION_MARKERS)
"""All on which the node may publish results."""


def chosen_outputs(settings: Settings, object_ids: ObjectIds) -> list[Output]:
    """Those that each scan's tracks go to, for one run of a tracker."""
    objects = replace(OUTPUTS["tracked_objects"], values=partial(tracked_objects, object_ids=object_ids))
    outputs = OUTPUTS | {"tracked_objects": objects}
    return [TRACKS, *(outputs[name] for name in settings.outputs)]
