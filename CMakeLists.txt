# Serves both colcon and pip: setup.py runs this file too.
cmake_minimum_required(VERSION 3.20)
project(glmb_ros C CXX)

option(GLMB_WITH_ROS "Build the messages and the ament package, not only the library" ON)

# colcon gives no build type, and unoptimised searches are many times slower.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

# Take the python3 that the user would run, not the newest one on the machine.
set(Python3_FIND_UNVERSIONED_NAMES FIRST)
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

if(GLMB_WITH_ROS)
  include(cmake/ros.cmake)
endif()

# A pybind11 from pip is outside CMake's search path.
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 2.9 CONFIG REQUIRED HINTS "${pybind11_hint}")
find_package(Threads REQUIRED)

# rosidl has already declared a Python package of this name, so these files are laid beside its own.
set(package_dir "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY glmb_ros/ DESTINATION "${package_dir}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE PATTERN "*.so" EXCLUDE
  PATTERN "*.cpp" EXCLUDE PATTERN "*.hpp" EXCLUDE)
# The library reads its presets from here, so that it needs no ament index.
install(DIRECTORY config DESTINATION "${package_dir}")
# With these, `glmb` writes bags and reads those that carry no message definitions, where no ROS is installed.
install(DIRECTORY interfaces msg DESTINATION "${package_dir}/definitions"
  PATTERN "*.in" EXCLUDE PATTERN "*.py" EXCLUDE PATTERN "*.pyc" EXCLUDE PATTERN "*.txt" EXCLUDE PATTERN "COLCON_IGNORE" EXCLUDE)

# NO_EXTRAS: link-time optimisation gains nothing where the kernels are all in headers.
pybind11_add_module(_kernels NO_EXTRAS glmb_ros/kernels/bindings.cpp glmb_ros/kernels/model_bindings.cpp)
target_compile_features(_kernels PRIVATE cxx_std_17)
target_compile_options(_kernels PRIVATE "$<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:-Wall;-Wextra;-fno-math-errno>")
target_link_libraries(_kernels PRIVATE Threads::Threads)
target_include_directories(_kernels PRIVATE glmb_ros/kernels)
install(TARGETS _kernels DESTINATION "${package_dir}/kernels")

if(GLMB_WITH_ROS)
  ament_package()
endif()
