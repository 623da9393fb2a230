<?xml version="1.0"?>
<package format="3">
  <name>contingency_planner</name>
  <version>0.1.0</version>
  <description>The messages of contingency_planner.</description>
  <maintainer email="maintainers@users.noreply.contingencyplanner.example">contingency_planner maintainers</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <depend>action_msgs</depend>
  <depend>geometry_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
