cmake_minimum_required(VERSION 3.21)
project(contingency_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
include(wheels/messages.cmake)

# The generator has made the Python package and its __init__.py. The sources join it there.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_NAME}/*.py)
list(FILTER modules EXCLUDE REGEX "__init__")
file(GLOB subpackages CONFIGURE_DEPENDS ${PROJECT_NAME}/*/__init__.py)
list(TRANSFORM subpackages REPLACE "/__init__.py$" "")
install(FILES ${modules} DESTINATION ${python_package})
install(DIRECTORY ${subpackages} config examples DESTINATION ${python_package} PATTERN __pycache__ EXCLUDE)

install(DIRECTORY msg/ DESTINATION ${python_package}/definitions)

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
install(PROGRAMS scripts/planner scripts/controller scripts/simulator scripts/autoware DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/contingency-planner DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_test REQUIRED)
  ament_add_test(pytest
    COMMAND python3 -m pytest "--junit-xml=${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xml"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    TIMEOUT 3600
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
