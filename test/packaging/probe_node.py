"""Starts the glmb_node given as the argument, and succeeds once it tracks an object that is published to it."""

import subprocess
import sys
import time

import rclpy
from geometry_msgs.msg import Point, Pose, PoseArray

from glmb_ros.msg import TrackArray


def wait_for_track(tracker):
    rclpy.init()
    node = rclpy.create_node("probe")
    tracks = []
    node.create_subscription(TrackArray, "tracks", lambda message: tracks.extend(message.tracks), 10)
    publisher = node.create_publisher(PoseArray, "detections", 10)

    def publish():
        scan = PoseArray(poses=[Pose(position=Point(x=1.0, y=2.0))])
        scan.header.frame_id = "map"
        scan.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(scan)

    node.create_timer(0.1, publish)
    deadline = time.monotonic() + 60
    while not tracks:
        assert tracker.poll() is None, f"glmb_node ended with status {tracker.returncode}"
        assert time.monotonic() < deadline, "glmb_node published no track"
        rclpy.spin_once(node, timeout_sec=0.1)
    rclpy.shutdown()
    return tracks[0]


def main():
    tracker = subprocess.Popen([sys.argv[1]])
    try:
        position = wait_for_track(tracker).pose.pose.position
        assert abs(complex(position.x - 1, position.y - 2)) < 0.2, position
        tracker.terminate()
        assert tracker.wait(timeout=20) == 0
    finally:
        tracker.kill()


if __name__ == "__main__":
    main()
