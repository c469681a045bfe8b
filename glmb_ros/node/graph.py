"""What the ROS graph tells of why a topic is silent."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Protocol

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSCompatibility, QoSProfile, ReliabilityPolicy, qos_check_compatible

MOST_LISTED = 10  # topics in one warning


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


def usable_topics(node: Node, types: Collection[str], wanted: str) -> str:
    """The topics on which other nodes publish one of these types, in words. Those most like `wanted` come first."""
    found: set[tuple[str, str]] = set()
    # Node by node, since asking for a topic's publishers would apply this node's remappings to its name.
    for other in set(node.get_node_names_and_namespaces()) - {(node.get_name(), node.get_namespace())}:
        with suppress(RuntimeError):  # It has just left.
            published = node.get_publisher_names_and_types_by_node(*other)
            found |= {(topic, name) for topic, names in published for name in names if name in types}
    if not found:
        return "No topic has a usable type: check that the detector runs, with the same ROS_DOMAIN_ID"
    ranked = sorted(found, key=lambda pair: (-SequenceMatcher(None, wanted, pair[0]).ratio(), pair))
    listed = ", ".join(f"{topic} ({type_name})" for topic, type_name in ranked[:MOST_LISTED])
    more = f" and {len(ranked) - MOST_LISTED} more" if len(ranked) > MOST_LISTED else ""
    return f"Topics of a usable type: {listed}{more}"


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
