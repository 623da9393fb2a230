# The messages alone, for a package that pip installed. ros/building.py copies msg/ and action/ to here.
cmake_minimum_required(VERSION 3.21)
project(contingency_planner)

find_package(ament_cmake REQUIRED)
include(../messages.cmake)
ament_package()
