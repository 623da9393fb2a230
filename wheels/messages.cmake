# Generates the project's messages and actions from the folders msg/ and action/.
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

include(${CMAKE_CURRENT_LIST_DIR}/interfaces.cmake)
file(GLOB messages RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg action/*.action)
generate_interfaces(${messages} DEPENDENCIES action_msgs builtin_interfaces geometry_msgs std_msgs)
