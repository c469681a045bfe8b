"""The ROS 2 node: messages in, one `Tracker`, messages out."""

import traceback

from geometry_msgs.msg import PoseArray
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from std_srvs.srv import Trigger

from glmb_ros.messages.pose_array import read_pose_array
from glmb_ros.node.intake import Intake
from glmb_ros.node.outputs import Outputs
from glmb_ros.node.parameters import declare_settings
from glmb_ros.node.scan_queue import Command, ScanQueue
from glmb_ros.tracker import Scan, ScanError, Tracker, Tracks

WARNING_PERIOD = 5.0  # s between two warnings of one kind


class TrackerNode(Node):
    """Tracks the detections on one topic.

    Intake, filtering and services each have a callback group, and share only the queue. The tracker and the outputs
    belong to the filtering group alone, so no callback waits for a scan to finish.
    """

    def __init__(self, config: str | None = None) -> None:
        super().__init__("glmb_tracker")
        # No public call lists the overrides that were never declared, and those are the misspelt ones.
        self._settings = declare_settings(self, config, self._parameter_overrides)
        self._tracker = Tracker(self._settings)
        self._queue = ScanQueue(self._settings.queue_size)
        self._outputs = Outputs(self, self._settings)
        self._stopping = False
        self._refused = 0
        intake, filtering, services = (MutuallyExclusiveCallbackGroup() for _ in range(3))
        self._work = self.create_guard_condition(self._on_work, callback_group=filtering)
        self.create_service(Trigger, "~/reset", self._on_reset, callback_group=services)
        self._intake = Intake(self, PoseArray, "detections", self._on_detections, intake)
        self.get_logger().info(f"Tracking geometry_msgs/PoseArray on {self._intake.topic}")

    def stop(self) -> None:
        """Start on no further scan."""
        self._stopping = True

    def _on_detections(self, message: PoseArray) -> None:
        if self._queue.put(read_pose_array(message)):
            self.get_logger().warning(
                f"Scans come faster than they are filtered: dropped the oldest of {self._settings.queue_size} waiting "
                f"({self._queue.dropped} so far). Lower j_max, or raise queue_size if it is only a burst.",
                throttle_duration_sec=WARNING_PERIOD,
            )
        self._work.trigger()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        waiting = self._queue.request_reset()
        self._work.trigger()
        response.success = True
        response.message = f"Tracking starts afresh with the next scan; {waiting} waiting scans were discarded"
        self.get_logger().info(response.message)
        return response

    def _on_work(self) -> None:
        while not self._stopping and (work := self._queue.take()) is not None:
            if work is Command.RESET:
                self._tracker.reset()
                self._outputs.clear()
            else:
                self._filter(work)

    def _filter(self, scan: Scan) -> None:
        try:
            self._publish(self._tracker.process(scan))
        except ScanError as error:
            self._refused += 1
            self.get_logger().warning(
                f"Refused a scan ({self._refused} so far): {error}", throttle_duration_sec=WARNING_PERIOD
            )
        except Exception:
            # The executor would raise it at some later callback, and end the node for the sake of one scan.
            self.get_logger().error(f"A scan failed:\n{traceback.format_exc()}", throttle_duration_sec=WARNING_PERIOD)

    def _publish(self, tracks: Tracks) -> None:
        if tracks.restarted:
            self.get_logger().warning("The stamps jumped back, as when a bag loops: tracking starts afresh")
            self._outputs.clear()
        self._outputs.publish(tracks, busy=len(self._queue) > 0)
        if tracks.skipped:
            self.get_logger().warning(
                f"Skipped {tracks.skipped} detections whose position is not usable",
                throttle_duration_sec=WARNING_PERIOD,
            )
