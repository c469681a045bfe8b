"""The tracker's settings as ROS parameters."""

from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from glmb_ros.printing import printable
from glmb_ros.settings.declaration import Declaration, likely_names, quoted
from glmb_ros.settings.files import owned_by_ros, read_config
from glmb_ros.settings.learnable import overridden
from glmb_ros.settings.migration import migrated_file
from glmb_ros.settings.settings import declared_for
from glmb_ros.tracker import Settings, SettingsError, Tracker

MISSPELLING = 0.8  # The likeness from which a name is taken for one of ours. Lower, wheel_radius would be merge_radius.


def declare_settings(node: Node, config: str | None, overrides: Mapping[str, Parameter]) -> Settings:
    """Check the preset or file with the ROS overrides on top, and declare the result. Raises SettingsError.

    An unknown override is only a warning, since launch files such as Autoware's give some parameters to every node.
    """
    values = read_config(config) if config else {}
    given = migrated_file({name: each.value for name, each in overrides.items() if not owned_by_ros(name)})
    declared = declared_for(values | given)
    settings = Settings.from_values(overridden(values, {name: given[name] for name in given if name in declared}))
    for name, value in values_in_force(settings).items():
        node.declare_parameter(name, value, _descriptor(declared[name]), ignore_override=True)
    _warn_of_unknown(node, {name: given[name] for name in given if name not in declared}, declared)
    return settings


def change_settings(
    settings: Settings, parameters: Sequence[Parameter], store: Callable[[list[Parameter]], SetParametersResult]
) -> tuple[Settings, SetParametersResult]:
    """The settings after a change that is made whole or not at all, and the answer to whoever asked for it.

    `store` is rclpy's own atomic change. It gets every value that differs, as checked: so also those that sensors
    inherit. A parameter callback could not do that, and on Humble would not learn that a later callback has refused.
    """
    try:
        changed = settings.changed(_own_values(parameters))
        Tracker(changed)  # Whatever building the models refuses must be refused now, not in the filter's thread.
    except ValueError as error:
        return settings, SetParametersResult(successful=False, reason=str(error))
    before = values_in_force(settings)
    stored = [Parameter(name, value=value) for name, value in values_in_force(changed).items() if value != before[name]]
    stored += [parameter for parameter in parameters if owned_by_ros(parameter.name)]
    result = store(stored) if stored else SetParametersResult(successful=True)
    return changed if result.successful else settings, result


def values_in_force(settings: Settings) -> dict[str, Any]:
    """The value of every declared parameter, also of those that a sensor takes from the top level."""
    values = settings.values()
    for name in settings.declared():
        if name not in values:
            sensor, _, rest = name.partition(".")
            value = attrgetter(rest)(settings.sensor_settings[sensor])
            values[name] = list(value) if isinstance(value, tuple) else value
    return values


def _warn_of_unknown(node: Node, unknown: Mapping[str, Any], declared: dict[str, Declaration]) -> None:
    foreign = []
    for name, value in unknown.items():
        if near := " or ".join(likely_names(name, declared, MISSPELLING)):
            node.get_logger().warning(
                f"{printable(name)} (set to {quoted(value)}) is not a parameter, and is ignored; did you mean {near}?"
            )
        else:
            foreign.append(printable(name))
    if foreign:
        node.get_logger().warning(f"Ignored what is not a parameter of the tracker: {', '.join(sorted(foreign))}")


def _own_values(parameters: Sequence[Parameter]) -> dict[str, Any]:
    for parameter in parameters:
        if parameter.type_ == Parameter.Type.NOT_SET:
            raise SettingsError(f"{parameter.name} cannot be deleted; give it a value")
    return {parameter.name: parameter.value for parameter in parameters if not owned_by_ros(parameter.name)}


def _descriptor(declaration: Declaration) -> ParameterDescriptor:
    unit = f" [{declaration.unit}]" if declaration.unit else ""
    return ParameterDescriptor(
        description=f"{declaration.meaning}{unit}",
        additional_constraints=declaration.allowed,
        read_only=declaration.fixed,
        dynamic_typing=True,  # `p_s: 1` is as good as `p_s: 1.0`; Settings does the checking.
    )
