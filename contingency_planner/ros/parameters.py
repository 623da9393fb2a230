"""Settings as a node's parameters."""

from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from contingency_planner.onboard.setups import declarations, node_settings
from contingency_planner.settings.keys import Setting, Settings
from contingency_planner.settings.vehicle_info import VEHICLE_INFO
from contingency_planner.support.errors import InputError


def given_parameters(node: Node) -> dict[str, Any]:
    """rclpy's public way to these is to declare them all, which fails on an empty list."""
    return {name: own.value for name, own in node._parameter_overrides.items()}


def declare_rest(node: Node) -> None:
    """Whatever else it was given, such as Autoware's vehicle, so that it can be read back."""
    for name, value in given_parameters(node).items():
        if value is not None and not node.has_parameter(name):
            node.declare_parameter(name, value)


def declare_settings(node: Node, *, live: bool = False) -> Settings:
    """Checks and declares all."""
    given = given_parameters(node)
    settings = node_settings("jaywalking", given)
    if "scenario" not in given:
        node.get_logger().warning("no parameter `scenario` has reached this node: it is jaywalking")
    for setting in declarations(settings):
        descriptor = _descriptor(setting, live and setting.is_live)
        value = settings[setting.name]
        # An empty list has no type in ROS, and could not be dumped to a file and read again.
        value = [""] if value == [] else value
        node.declare_parameter(setting.name, value, descriptor, ignore_override=True)
    declare_rest(node)
    return settings


def on_change(node: Node, settings: Settings, apply: Callable[[dict[str, object]], None]) -> None:
    """`apply` gets the changed settings, and refuses them all by raising `InputError`."""

    def decide(parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            for name in VEHICLE_INFO & {own.name for own in parameters}:
                raise InputError(f"{name} is read-only: set the keys vehicle.* instead")
            if changes := {own.name: own.value for own in parameters if own.name in settings}:
                for name in (name for name, value in changes.items() if value is None):
                    raise InputError(f"{name} cannot be unset")
                apply(changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(decide)


def _descriptor(setting: Setting, is_live: bool) -> ParameterDescriptor:
    how_many = "any" if setting.kind is list else "one"
    descriptor = ParameterDescriptor(
        description=setting.description,
        additional_constraints=f"{how_many} of {', '.join(setting.choices)}"
        if setting.choices
        else "",
        read_only=not is_live,
        # So that 5 will do for 5.0, and an empty list of any type for one of names.
        dynamic_typing=is_live and setting.kind in (int, float, list),
    )
    least, greatest = setting.minimum, setting.maximum
    if setting.length is None and setting.kind is float:
        limits = FloatingPointRange(from_value=float(least), to_value=float(greatest))
        descriptor.floating_point_range = [limits]
    elif setting.length is None and setting.kind is int:
        descriptor.integer_range = [IntegerRange(from_value=int(least), to_value=int(greatest))]
    return descriptor
