import os
from unittest.mock import patch

import pytest

from contingency_planner.ros import processes
from contingency_planner.ros.processes import private_environment
from contingency_planner.support.errors import InputError


def assert_is_not_given_out(domain, monkeypatch):
    monkeypatch.setattr(processes, "DOMAINS", [int(domain)])
    with pytest.raises(InputError, match=f"to {domain} is in use"), private_environment():
        pass


def test_a_domain_is_claimed_before_any_node_has_joined_it(monkeypatch):
    with private_environment() as first:
        assert_is_not_given_out(first["ROS_DOMAIN_ID"], monkeypatch)


def test_the_domain_of_somebody_elses_node_is_left_alone(monkeypatch):
    import rclpy

    with private_environment() as private, patch.dict(os.environ, private, clear=True):
        rclpy.init(args=[], context=(context := rclpy.Context()))
        node = rclpy.create_node("theirs", context=context)
    try:
        assert_is_not_given_out(private["ROS_DOMAIN_ID"], monkeypatch)
    finally:
        node.destroy_node()
        context.shutdown()
