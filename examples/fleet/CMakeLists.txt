# A project of its own, which can be copied anywhere. With -DASOF_GIT_URL=... it fetches asof, and
# otherwise it looks for the installed package.
cmake_minimum_required(VERSION 3.24)
project(fleet_example LANGUAGES CXX)

if(ASOF_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(asof GIT_REPOSITORY ${ASOF_GIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(asof)
elseif(NOT TARGET asof::asof)
  find_package(asof REQUIRED)
endif()

add_executable(fleet_example main.cc fleet.proto)
protobuf_generate(TARGET fleet_example IMPORT_DIRS ${CMAKE_CURRENT_SOURCE_DIR} ${asof_PROTO_DIR})
target_include_directories(fleet_example SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(fleet_example PRIVATE asof::asof)

# With -DFLEET_REMOTE=ON it takes a server's address in place of a directory.
if(FLEET_REMOTE)
  target_link_libraries(fleet_example PRIVATE asof::client)
  target_compile_definitions(fleet_example PRIVATE FLEET_REMOTE)
endif()
