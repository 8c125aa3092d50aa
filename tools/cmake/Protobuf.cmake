# Finds protobuf and abseil, for asof's own build and for a project that uses an installed asof.
#
# A current protobuf has a CMake package, which alone knows the parts of abseil that it needs.
# Debian's 3.21 has none, and is found by CMake's own module. GLOBAL lets an embedding project run
# protoc without looking for it again.

if(NOT TARGET protobuf::libprotobuf)
  set(protobuf_MODULE_COMPATIBLE ON CACHE BOOL "Define what CMake's own module for protobuf does")
  find_package(Protobuf CONFIG QUIET GLOBAL)
endif()
if(NOT TARGET protobuf::libprotobuf)
  find_package(Protobuf MODULE REQUIRED GLOBAL)
endif()
find_package(absl REQUIRED GLOBAL)

# Release N has the version 3.N up to 21, and later N.x, or 5.N and up as C++ counts it.
string(REGEX REPLACE "^[3-9]\\." "" asof_PROTOBUF_RELEASE "${Protobuf_VERSION}")
if(Protobuf_VERSION AND NOT asof_PROTOBUF_RELEASE MATCHES "^21\\." AND asof_PROTOBUF_RELEASE VERSION_LESS 27)
  message(FATAL_ERROR "asof needs protobuf 3.21, or 27 or later, but this is ${Protobuf_VERSION}")
endif()
# A current abseil deprecates calls whose replacements the oldest one lacks.
set(asof_LIBRARY_WARNINGS "")
if(absl_VERSION VERSION_GREATER 20220623)
  set(asof_LIBRARY_WARNINGS -Wno-deprecated-declarations)
endif()
if(absl_VERSION AND absl_VERSION VERSION_LESS 20220623)
  message(FATAL_ERROR "asof needs abseil 20220623 or later, but this is ${absl_VERSION}")
endif()
