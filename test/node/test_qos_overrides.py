import pytest
from geometry_msgs.msg import PoseArray
from made_up import walkers
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from glmb_ros.messages.fields import ros_type

CONFIG = """
/**:
  ros__parameters:
    tracking_frame: map
    sensors: [front, punctual]
    type: pose_array
    qos_overrides:
      /tracks:
        publisher: {reliability: best_effort}
      /markers:
        publisher: {durability: transient_local, depth: 1}
      /diagnostics:
        publisher: {durability: transient_local}
      /tf:
        subscription: {reliability: best_effort}
      /punctual:
        subscription: {deadline: 100000000}
      /trakcs:
        publisher: {depth: 1}
"""
OVERRIDES = {
    "qos_overrides./tracks.publisher.reliability": "reliable",
    "qos_overrides./tracks.publisher.lifespan": 60_000_000_000,
    "qos_overrides./tracks.publisher.dept": 1,
    "qos_overrides./robot/front.subscription.reliability": "best_effort",
}


@pytest.fixture(scope="module")
def probe(share_node, tmp_path_factory):
    path = tmp_path_factory.mktemp("qos") / "robot.yaml"
    path.write_text(CONFIG)
    return share_node(OVERRIDES, "--config", path, "--ros-args", "-r", "front:=/robot/front", topic="/robot/front")


def offered(probe, topic):
    probe.wait(lambda: probe.get_publishers_info_by_topic(topic), topic)
    return probe.get_publishers_info_by_topic(topic)[0].qos_profile


def test_a_publisher_takes_its_policies_from_ros_and_then_from_the_config(probe):
    tracks = offered(probe, "/tracks")
    assert (tracks.reliability, tracks.lifespan.nanoseconds) == (ReliabilityPolicy.RELIABLE, 60_000_000_000)
    assert offered(probe, "/diagnostics").durability == DurabilityPolicy.TRANSIENT_LOCAL
    assert offered(probe, "/predicted_tracks").durability == DurabilityPolicy.VOLATILE
    name = "qos_overrides./markers.publisher.depth"
    assert probe.get(name) == {name: 1}
    assert not probe.set({name: 2}).successful


@pytest.mark.parametrize("topic", ["/robot/front", "/tf"])
def test_a_subscription_takes_them_by_its_remapped_name(probe, topic):
    probe.wait(lambda: probe.get_subscriptions_info_by_topic(topic), topic)
    wanted = [info.qos_profile.reliability for info in probe.get_subscriptions_info_by_topic(topic)]
    assert wanted == [ReliabilityPolicy.BEST_EFFORT]


def test_a_transient_local_output_is_kept_for_a_late_subscriber(probe):
    probe.play(walkers(15))
    drawn, late = [], QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    probe.create_subscription(ros_type("visualization_msgs/MarkerArray"), "markers", drawn.append, late)
    probe.wait(lambda: drawn, "the last markers", timeout=10)


def test_a_publisher_that_an_override_shuts_out_is_named(probe):
    probe.create_publisher(PoseArray, "punctual", 10)
    probe.wait_for_log("is not heard on /punctual, because ROS finds: Subscription")


def test_overrides_that_have_no_effect_are_named(probe):
    assert "Ignored qos_overrides./tracks.publisher.dept, qos_overrides./trakcs.publisher.depth. The" in probe.log
