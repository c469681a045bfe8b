"""The topics that the node publishes."""

import math
import time

from rclpy.node import Node

from glmb_ros.messages.fields import ros_type
from glmb_ros.messages.markers import TrackMarkers
from glmb_ros.messages.track_array import write_track_array
from glmb_ros.tracker import Settings, Tracks

TRACKS_DEPTH = 1000  # The answers to a burst of scans wait here for a slow subscriber.
BUSY_MARKER_PERIOD = 0.25  # s


class Outputs:
    """Publishes `tracks` for every scan, and `markers` while someone looks at them."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._tracks = node.create_publisher(ros_type("glmb_ros/TrackArray"), "tracks", TRACKS_DEPTH)
        self._markers = node.create_publisher(ros_type("visualization_msgs/MarkerArray"), "markers", 10)
        self._drawing = TrackMarkers(settings)
        self._drawn_at = -math.inf

    def publish(self, tracks: Tracks, busy: bool) -> None:
        """Publish one scan's result. While the node is `busy` with waiting scans, markers are drawn less often."""
        self._tracks.publish(write_track_array(tracks))
        self._drawing.remember(tracks)
        due = not busy or time.monotonic() - self._drawn_at >= BUSY_MARKER_PERIOD
        if due and self._markers.get_subscription_count():
            self._markers.publish(self._drawing.draw(tracks))
            self._drawn_at = time.monotonic()

    def clear(self) -> None:
        """Delete the markers that are shown."""
        deletions = self._drawing.clear()
        if deletions.markers:
            self._markers.publish(deletions)
