"""The topics on which the node publishes tracks."""

import math
import threading
import time

from rclpy.node import Node
from rclpy.publisher import Publisher

from glmb_ros.messages.fields import ros_type
from glmb_ros.messages.markers import TrackMarkers
from glmb_ros.messages.outputs import OUTPUTS
from glmb_ros.messages.track_array import write_track_array
from glmb_ros.tracker import Settings, Tracks

TRACKS_DEPTH = 1000  # The answers to a burst of scans wait here for a slow subscriber.
LATEST_DEPTH = 10
BUSY_MARKER_PERIOD = 0.25  # s


class Outputs:
    """Publishes `tracks` for every scan, and the rest while someone subscribes. Once `mute` returns, nothing is."""

    def __init__(self, node: Node, settings: Settings) -> None:
        """Raises MissingPackageError."""
        self._node = node
        self._extras = [OUTPUTS[name] for name in settings.outputs]
        self._topics = {
            "tracks": (ros_type("glmb_ros/TrackArray"), TRACKS_DEPTH),
            "predicted_tracks": (ros_type("glmb_ros/TrackArray"), LATEST_DEPTH),
            "markers": (ros_type("visualization_msgs/MarkerArray"), LATEST_DEPTH),
            **{extra.topic: (ros_type(extra.type_name), TRACKS_DEPTH) for extra in self._extras},
        }
        self._publishers: dict[str, Publisher] = {}
        self._drawing = TrackMarkers(settings)
        self._drawn_at = self._predicted_to = -math.inf
        self._muted = True
        self._lock = threading.RLock()

    def open(self) -> None:
        """Advertise the topics."""
        for topic, (message_type, depth) in self._topics.items():
            self._publishers[topic] = self._node.create_publisher(message_type, topic, depth)

    def close(self) -> None:
        """Withdraw them."""
        self.mute()
        while self._publishers:
            self._node.destroy_publisher(self._publishers.popitem()[1])

    def unmute(self) -> None:
        """Publish from now on."""
        self._muted = False

    def mute(self) -> None:
        """Delete the markers, and publish no more."""
        with self._lock:
            self._delete_markers()
            self._muted = True

    def publish(self, tracks: Tracks, busy: bool) -> None:
        """Publish one scan's result. While the node is `busy` with waiting scans, markers are drawn less often."""
        with self._lock:
            if self._muted:
                return
            self._publishers["tracks"].publish(write_track_array(tracks))
            for extra in self._extras:
                if self._is_heard(extra.topic):
                    self._publishers[extra.topic].publish(extra.write(tracks))
            self._drawing.remember(tracks)
            due = not busy or time.monotonic() - self._drawn_at >= BUSY_MARKER_PERIOD
            if due and self._is_heard("markers"):
                self._publishers["markers"].publish(self._drawing.draw(tracks))
                self._drawn_at = time.monotonic()

    def publish_predicted(self, tracks: Tracks) -> None:
        """Publish a prediction, unless the clock has stood still or gone back since the last."""
        with self._lock:
            if not self._muted and tracks.stamp > self._predicted_to and self._is_heard("predicted_tracks"):
                self._publishers["predicted_tracks"].publish(write_track_array(tracks))
                self._predicted_to = tracks.stamp

    def restart(self) -> None:
        """Delete the markers, and let the stamps start again."""
        with self._lock:
            self._delete_markers()
            self._predicted_to = -math.inf

    def _is_heard(self, topic: str) -> bool:
        return bool(self._publishers[topic].get_subscription_count())

    def _delete_markers(self) -> None:
        deletions = self._drawing.clear()
        if deletions.markers:
            self._publishers["markers"].publish(deletions)
