"""ROS's `qos_overrides.TOPIC.publisher.POLICY` and `qos_overrides.TOPIC.subscription.POLICY` parameters.

rclpy's own support would not see those in `--config`, nor say which are misspelt or name a topic that is not ours.
"""

import re
from collections.abc import Mapping
from typing import Any, Literal

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, HistoryPolicy, LivelinessPolicy, QoSProfile, ReliabilityPolicy

from glmb_ros.settings.declaration import SettingsError, quoted
from glmb_ros.settings.files import QOS_OVERRIDES, read_with_ros_parameters

Role = Literal["publisher", "subscription"]
CHOICES = {
    "reliability": ReliabilityPolicy,
    "durability": DurabilityPolicy,
    "history": HistoryPolicy,
    "liveliness": LivelinessPolicy,
}
DURATIONS = ("deadline", "lifespan", "liveliness_lease_duration")
POLICIES = (*CHOICES, "depth", *DURATIONS, "avoid_ros_namespace_conventions")
MAX_DEPTH = 1_000_000
_NAME = re.compile(rf"{QOS_OVERRIDES}\.(/[^.]+)\.(publisher|subscription)\.(\w+)")


class QosOverrides:
    """The policies that the user has set, by topic. They are declared as read-only parameters."""

    def __init__(self, node: Node, config: str | None, overrides: Mapping[str, Parameter]) -> None:
        """Raises SettingsError for a value that its policy cannot have."""
        self._node = node
        self._policies: dict[tuple[str, str], dict[str, Any]] = {}
        self._unused: dict[str, tuple[str, str] | None] = {}
        values = read_with_ros_parameters(config) if config else {}
        values |= {name: parameter.value for name, parameter in overrides.items()}
        for name, value in values.items():
            # rclpy has declared those that it applies itself.
            if name.partition(".")[0] == QOS_OVERRIDES and not node.has_parameter(name):
                self._add(name, value)

    def policies(self, role: Role, topic: str) -> dict[str, Any]:
        """Those that are set for one of the node's topics, as QoSProfile takes them."""
        endpoint = (self._node.resolve_topic_name(topic), role)
        self._unused = {name: other for name, other in self._unused.items() if other != endpoint}
        return self._policies.get(endpoint, {})

    def profile(self, role: Role, topic: str, default: QoSProfile) -> QoSProfile:
        """The default with those policies on top."""
        return QoSProfile(**{policy: getattr(default, policy) for policy in POLICIES} | self.policies(role, topic))

    def warn_of_unused(self) -> None:
        """Name the overrides that no topic has asked for."""
        if self._unused:
            self._node.get_logger().warning(
                f"Ignored {', '.join(sorted(self._unused))}. The form is {QOS_OVERRIDES}.TOPIC.publisher.POLICY or "
                f"{QOS_OVERRIDES}.TOPIC.subscription.POLICY, with the full name of one of the tracker's topics "
                f"and one of {', '.join(POLICIES)}"
            )

    def _add(self, name: str, value: Any) -> None:
        parts = _NAME.fullmatch(name)
        if parts is None or parts[3] not in POLICIES:
            self._unused[name] = None
            return
        topic, role, policy = parts.groups()
        self._policies.setdefault((topic, role), {})[policy] = _converted(name, policy, value)
        self._unused[name] = (topic, role)
        descriptor = ParameterDescriptor(description=f"The {policy} of the {role} on {topic}", read_only=True)
        self._node.declare_parameter(name, value, descriptor, ignore_override=True)


def _converted(name: str, policy: str, value: Any) -> Any:
    if policy in CHOICES:
        choices = {choice.name.lower(): choice for choice in CHOICES[policy] if choice.name != "UNKNOWN"}
        if isinstance(value, str) and value.lower() in choices:
            return choices[value.lower()]
        right = f"one of {', '.join(choices)}"
    elif policy in DURATIONS:
        if type(value) is int and 0 <= value < 2**63:
            return Duration(nanoseconds=value)
        right = "a whole number of nanoseconds, from 0"
    elif policy == "depth":
        if type(value) is int and 1 <= value <= MAX_DEPTH:
            return value
        right = f"a whole number from 1 to {MAX_DEPTH}"
    else:
        if isinstance(value, bool):
            return value
        right = "true or false"
    raise SettingsError(f"{name} is {quoted(value)}, but must be {right}")
