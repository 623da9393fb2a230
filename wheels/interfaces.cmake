# rosidl_generate_interfaces, made to work on the ROS 2 wheels as well as on an installed ROS 2.
macro(generate_interfaces)
  # The wheels name include folders of the machine that built them, which CMake refuses.
  get_directory_property(imported_targets IMPORTED_TARGETS)
  foreach(target IN LISTS imported_targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(folders)
      list(FILTER folders EXCLUDE REGEX "^/opt/python/cp3")
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
    endif()
  endforeach()

  rosidl_generate_interfaces(${PROJECT_NAME} ${ARGN})

  # CMake will not export an include folder inside the sources, which is where ./run keeps NumPy.
  set(bindings ${PROJECT_NAME}__rosidl_generator_py)
  get_target_property(folders ${bindings} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    set_target_properties(${bindings} PROPERTIES
      INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${folders}>")
  endif()
endmacro()
