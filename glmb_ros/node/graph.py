"""Why a publisher on a topic is not heard."""

from collections.abc import Iterable
from typing import Protocol

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSCompatibility, QoSProfile, ReliabilityPolicy, qos_check_compatible


class EndpointInfo(Protocol):
    """What is used of rclpy's TopicEndpointInfo, whose module is not the same in every release."""

    node_name: str
    node_namespace: str
    topic_type: str
    qos_profile: QoSProfile


def name_of(publisher: EndpointInfo) -> str:
    """The full name of a publisher's node."""
    if publisher.node_name == "_NODE_NAME_UNKNOWN_":  # DDS may learn of a publisher before it learns of its node.
        return "a node"
    return f"{publisher.node_namespace.rstrip('/')}/{publisher.node_name}"


def qos_mismatch(publisher: EndpointInfo, topic: str, wanted: QoSProfile) -> str:
    """The policy that keeps a subscription from hearing this publisher, in words, or ""."""
    offered = publisher.qos_profile
    if (offered.reliability, wanted.reliability) == (ReliabilityPolicy.BEST_EFFORT, ReliabilityPolicy.RELIABLE):
        clash = "its RELIABILITY is best effort, and the subscription is reliable"
    elif (offered.durability, wanted.durability) == (DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL):
        clash = "its DURABILITY is volatile, and the subscription is transient local"
    else:
        compatibility, reason = qos_check_compatible(offered, wanted)
        if compatibility != QoSCompatibility.ERROR:
            return ""
        clash = f"ROS finds: {reason.replace('ERROR: ', '').rstrip('; ')}"
    return f"Incompatible QoS: {name_of(publisher)} is not heard on {topic}, because {clash}"


class Problems:
    """What is wrong with some topics now. Each problem is logged when it appears."""

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self.present: list[str] = []

    def replace(self, problems: Iterable[str]) -> None:
        """Take these as all that is wrong. An empty text is no problem."""
        before, self.present = self.present, sorted(set(filter(None, problems)))
        for problem in self.present:
            if problem not in before:
                self._logger.warning(problem)
