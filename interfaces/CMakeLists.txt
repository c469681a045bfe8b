# Python bindings for the message packages named in PACKAGES. build.py runs this file; the glmb_ros package does not.
cmake_minimum_required(VERSION 3.20)
project(glmb_interfaces C CXX)

find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
include(../cmake/includes.cmake)

set(message_dependencies builtin_interfaces geometry_msgs std_msgs unique_identifier_msgs)
foreach(dependency IN LISTS message_dependencies)
  find_package(${dependency} REQUIRED)
  keep_includes_local(${dependency}::${dependency}__rosidl_generator_py)
endforeach()

# rclpy needs no C++ type support, which would take most of the time. Humble's C type support may link to it.
if(NOT "$ENV{ROS_DISTRO}" STREQUAL "humble")
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

# The libraries lie beside the Python modules, so that no search path is needed.
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)
set(CMAKE_INSTALL_RPATH "$ORIGIN")

foreach(package IN LISTS PACKAGES)
  # The manifest exists only in the build folder, where neither colcon nor rosdep can take it for the real package.
  set(folder "${CMAKE_BINARY_DIR}/sources/${package}")
  configure_file(package.xml.in "${folder}/package.xml" @ONLY)
  configure_file(package.cmake.in "${folder}/CMakeLists.txt" @ONLY)
  add_subdirectory("${folder}" ${package})
endforeach()
