"""The tracker's settings as ROS parameters."""

from collections.abc import Mapping

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from glmb_ros.tracker import Settings
from glmb_ros.tracker.config import owned_by_ros, read_config
from glmb_ros.tracker.declaration import Declaration, declarations


def declare_settings(node: Node, config: str | None, overrides: Mapping[str, Parameter]) -> Settings:
    """Check the preset or file with the ROS overrides on top, and declare the result. Raises SettingsError."""
    values = read_config(config) if config else {}
    given = {name: parameter.value for name, parameter in overrides.items() if not owned_by_ros(name)}
    settings = Settings.from_values({**values, **given})
    declared = declarations(Settings)
    for name, value in settings.values().items():
        node.declare_parameter(name, value, _descriptor(declared[name]), ignore_override=True)
    return settings


def _descriptor(declaration: Declaration) -> ParameterDescriptor:
    unit = f" [{declaration.unit}]" if declaration.unit else ""
    return ParameterDescriptor(
        description=f"{declaration.meaning}{unit}",
        additional_constraints=declaration.allowed,
        read_only=True,
        dynamic_typing=True,  # `p_s: 1` is as good as `p_s: 1.0`; Settings does the checking.
    )
