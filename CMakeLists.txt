cmake_minimum_required(VERSION 3.21)
project(contingency_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# The ROS 2 wheels name include folders of the machine that built them, which CMake refuses.
get_directory_property(imported_targets IMPORTED_TARGETS)
foreach(target IN LISTS imported_targets)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    list(FILTER folders EXCLUDE REGEX "^/opt/python/cp3")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/AgentPrediction.msg
  msg/Branch.msg
  msg/ContingencyPlan.msg
  msg/Trajectory.msg
  msg/TrajectoryPoint.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

# CMake will not export an include folder inside the sources, which is where ./run keeps NumPy.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
get_target_property(folders ${bindings} INTERFACE_INCLUDE_DIRECTORIES)
if(folders)
  set_target_properties(${bindings} PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${folders}>")
endif()

# The generator has made the Python package and its __init__.py. The sources join it there.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_NAME}/*.py)
list(FILTER modules EXCLUDE REGEX "__init__")
file(GLOB subpackages CONFIGURE_DEPENDS ${PROJECT_NAME}/*/__init__.py)
list(TRANSFORM subpackages REPLACE "/__init__.py$" "")
install(FILES ${modules} DESTINATION ${python_package})
install(DIRECTORY ${subpackages} config DESTINATION ${python_package} PATTERN __pycache__ EXCLUDE)

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
install(PROGRAMS scripts/planner scripts/simulator DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/contingency-planner DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_test REQUIRED)
  ament_add_test(pytest
    COMMAND python3 -m pytest "--junit-xml=${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xml"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    TIMEOUT 900
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
