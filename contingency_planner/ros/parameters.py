"""Settings as a node's parameters."""

from collections.abc import Callable, Sequence

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from contingency_planner.errors import InputError
from contingency_planner.onboard.setups import declarations, node_settings
from contingency_planner.settings.keys import Setting, Settings
from contingency_planner.settings.vehicle_info import VEHICLE_INFO


def declare_settings(node: Node, *, live: bool = False) -> Settings:
    """Checks and declares all. The node must have declared its overrides automatically."""
    given = {key: value.value for key, value in node.get_parameters_by_prefix("").items()}
    settings = node_settings("jaywalking", given)
    if "scenario" not in given:
        node.get_logger().warning("no parameter `scenario` has reached this node: it is jaywalking")
    for setting in declarations(settings):
        if setting.name in given:
            node.undeclare_parameter(setting.name)
        descriptor = _descriptor(setting, live and setting.is_live)
        node.declare_parameter(
            setting.name, settings[setting.name], descriptor, ignore_override=True
        )
    return settings


def on_change(node: Node, settings: Settings, apply: Callable[[dict[str, object]], None]) -> None:
    """`apply` gets the changed settings, and refuses them all by raising `InputError`."""

    def decide(parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            for name in VEHICLE_INFO & {own.name for own in parameters}:
                raise InputError(f"{name} is read-only: set the keys vehicle.* instead")
            if changes := {own.name: own.value for own in parameters if own.name in settings}:
                apply(changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(decide)


def _descriptor(setting: Setting, is_live: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=setting.description,
        additional_constraints=f"one of {', '.join(setting.choices)}" if setting.choices else "",
        read_only=not is_live,
        dynamic_typing=is_live and setting.kind in (int, float),  # So that 5 will do for 5.0.
    )
    least, greatest = setting.minimum, setting.maximum
    if setting.length is None and setting.kind is float:
        limits = FloatingPointRange(from_value=float(least), to_value=float(greatest))
        descriptor.floating_point_range = [limits]
    elif setting.length is None and setting.kind is int:
        descriptor.integer_range = [IntegerRange(from_value=int(least), to_value=int(greatest))]
    return descriptor
