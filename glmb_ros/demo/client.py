"""The other end of the tracker's topics, for the demo and for tests."""

import time
from collections.abc import Callable, Iterable

from geometry_msgs.msg import PoseArray
from rclpy.client import Client
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import Trigger

from glmb_ros.messages.fields import Message, ros_type
from glmb_ros.messages.outputs.encoding import publishable
from glmb_ros.messages.outputs.pose_array import pose_array
from glmb_ros.tracker import Scan

DEPTH = 1000


class TrackerClient(Node):
    """Publishes scans to a tracker in `namespace`, and gathers its answers in `tracks`. It spins only to wait."""

    def __init__(
        self, context: Context, namespace: str = "", topic: str = "detections", reliable: bool = True, raw: bool = False
    ) -> None:
        """With `raw`, the answers stay serialised."""
        super().__init__("glmb_client", context=context, namespace=namespace, use_global_arguments=False)
        self.tracks: list[Message] = []
        self.check: Callable[[], None] = lambda: None  # Called during waits, and may raise to end one.
        self._answers = self.create_subscription(
            ros_type("glmb_ros/TrackArray"), "tracks", self.tracks.append, DEPTH, raw=raw
        )
        reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        self._detections = self.create_publisher(PoseArray, topic, QoSProfile(depth=DEPTH, reliability=reliability))
        self._callers: dict[str, Client] = {}
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self)

    def connect(self) -> None:
        """Wait until the tracker and this node have found each other."""
        self.wait(
            lambda: self._detections.get_subscription_count() and self.count_publishers(self._answers.topic_name),
            "the tracker",
        )
        time.sleep(0.3)  # DDS does not tell when the other side has matched too.

    def send(self, scan: Scan) -> None:
        """Publish one scan."""
        self._detections.publish(publishable(PoseArray, pose_array(scan)))

    def play(self, scans: Iterable[Scan]) -> list[Message]:
        """Publish each scan once the one before is answered, so that none is dropped, and give the answers."""
        start = len(self.tracks)
        for number, scan in enumerate(scans, start=1):
            self.send(scan)
            self.wait_for_tracks(start + number)
        return self.tracks[start:]

    def wait_for_tracks(self, count: int) -> None:
        """Wait until this many TrackArrays have come in all."""
        self.wait(lambda: len(self.tracks) >= count, f"answer {count}")

    def call(self, service_type: type, name: str, request: Message) -> Message:
        """Call one of the tracker's services, and give the response."""
        if name not in self._callers:
            self._callers[name] = self.create_client(service_type, f"glmb_tracker/{name}")
        client = self._callers[name]
        self.wait(client.service_is_ready, f"the service {name}")
        future = client.call_async(request)
        self.wait(future.done, f"a response from {name}")
        return future.result()

    def reset(self) -> Trigger.Response:
        """Make the tracker forget its tracks."""
        return self.call(Trigger, "reset", Trigger.Request())

    def wait(self, condition: Callable[[], object], what: str, timeout: float = 60.0) -> None:
        """Spin until the condition holds, or raise TimeoutError."""
        deadline = time.monotonic() + timeout
        while not condition():
            self.check()
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {timeout:g} s for {what}")
            self.spin(0.05)

    def spin(self, timeout: float) -> None:
        """Take one message, if one comes within `timeout` seconds."""
        self._spinner.spin_once(timeout_sec=timeout)

    def destroy_node(self) -> None:
        """Release the executor too."""
        self._spinner.shutdown()
        super().destroy_node()
