# The parts of the Python package that are built: the extension module, and asof/options_pb2.py.
# They go to python/asof in the build directory, from which build_backend.py makes the wheel.
if(NOT TARGET asof_client)
  message(FATAL_ERROR "The Python package needs the headers of Boost 1.81 or later")
endif()
if(NOT Python_EXECUTABLE AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)
find_package(Boost 1.81 REQUIRED)

set(built ${PROJECT_BINARY_DIR}/python)
Python_add_library(asof_python MODULE WITH_SOABI ${PROJECT_SOURCE_DIR}/tools/asof/io/proto_files.cc)
asof_configure(asof_python)
asof_add_folders(asof_python native)
# pybind11's types are hidden, and so must be the types that hold them.
set_target_properties(asof_python PROPERTIES OUTPUT_NAME _native CXX_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${built}/asof)
target_compile_options(asof_python PRIVATE -O2)
target_compile_definitions(asof_python PRIVATE ASOF_VERSION="${PROJECT_VERSION}")
target_link_libraries(asof_python PRIVATE asof_client pybind11::headers absl::strings
  absl::synchronization absl::time)
# It is never unloaded, since protobuf keeps pointers to the messages that it has registered.
target_link_options(asof_python PRIVATE LINKER:-z,nodelete LINKER:--exclude-libs,ALL)
if(TARGET asof_json)
  target_link_libraries(asof_python PRIVATE asof_json)
else()
  asof_add_folders(asof_python ${PROJECT_SOURCE_DIR}/core/json)
  target_link_libraries(asof_python PRIVATE absl::flat_hash_set absl::str_format Boost::headers)
endif()

# The code that protoc makes of a file that imports asof/options.proto imports this.
add_custom_command(
  OUTPUT ${built}/asof/options_pb2.py
  COMMAND protobuf::protoc --python_out=${built} -I${asof_PROTO_DIR} -I${Protobuf_INCLUDE_DIR}
          ${asof_PROTO_DIR}/asof/options.proto
  DEPENDS ${asof_PROTO_DIR}/asof/options.proto
  VERBATIM)
file(MAKE_DIRECTORY ${built})
target_sources(asof_python PRIVATE ${built}/asof/options_pb2.py)

if(NOT ASOF_BUILD_TESTS)
  return()
endif()

# The tests run on the wheel, which is installed in a virtual environment.
set(environment ${CMAKE_CURRENT_BINARY_DIR}/venv)
add_test(NAME Python.install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/tests/install.sh
  ${Python_EXECUTABLE} ${PROJECT_BINARY_DIR} ${environment})
set_tests_properties(Python.install PROPERTIES FIXTURES_SETUP python_wheel TIMEOUT 300)
set(programs ASOF=$<TARGET_FILE:asof_command> ASOFD=$<TARGET_FILE:asofd>
  PROTOC=$<TARGET_FILE:protobuf::protoc> ASOF_EXTENSION=$<TARGET_FILE:asof_extension>)
file(GLOB python_tests CONFIGURE_DEPENDS tests/*_test.py)
foreach(path IN LISTS python_tests)
  string(REGEX REPLACE ".*/(.*)_test.py" "\\1" name ${path})
  add_test(NAME Python.${name} COMMAND ${environment}/bin/python -B -m unittest ${name}_test
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/tests)
  set_tests_properties(Python.${name} PROPERTIES FIXTURES_REQUIRED python_wheel TIMEOUT 300
    ENVIRONMENT "${programs}")
endforeach()
