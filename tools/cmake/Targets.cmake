# What all of asof's own targets have in common.

if(ASOF_SANITIZE)
  add_compile_options(-fsanitize=${ASOF_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${ASOF_SANITIZE})
endif()
if(ASOF_SANITIZE MATCHES thread)
  # With this macro protobuf's maps have another layout than in the installed library. The standard
  # library must still know of the sanitizer.
  add_compile_options(-U__SANITIZE_THREAD__ -D_GLIBCXX_TSAN=1)
  # Asio has fences, which the sanitizer ignores, and GCC says so at each one.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
  # The installed abseil drops a Status's references out of the sanitizer's sight, so that freeing a
  # shared one looks like a race. Each program gets that function as its own.
  set(asof_visible_status ${PROJECT_BINARY_DIR}/visible_status.cc)
  file(CONFIGURE OUTPUT ${asof_visible_status} CONTENT [[
#include "absl/status/status.h"
void absl::Status::UnrefNonInlined(uintptr_t rep) {
  if (--RepToPointer(rep)->ref == 0) delete RepToPointer(rep);
}
]])
endif()

function(asof_configure target)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_sources(${target} PRIVATE
    $<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:${asof_visible_status}>)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE
    -fno-semantic-interposition
    -Wall -Wextra -Wshadow -Wconversion $<$<BOOL:${ASOF_WERROR}>:-Werror>
    # GCC 12 reports these falsely, inside the standard library's strings and optionals.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized>)
  # Otherwise a project with no build type would embed a store that is ten times slower.
  target_compile_options(${target} PRIVATE $<$<STREQUAL:$<CONFIG>,>:-O2>)
endfunction()

# Compiles .proto files, given relative to `root`, into `target`.
function(asof_add_protos target root)
  set(out ${CMAKE_CURRENT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${out})
  foreach(proto IN LISTS ARGN)
    string(REGEX REPLACE "\\.proto$" ".pb" stem ${out}/${proto})
    add_custom_command(
      OUTPUT ${stem}.cc ${stem}.h
      COMMAND protobuf::protoc --cpp_out=${out} -I${root} -I${asof_PROTO_DIR}
              -I${Protobuf_INCLUDE_DIR} ${root}/${proto}
      DEPENDS ${root}/${proto}
      COMMENT "Compiling ${proto}"
      VERBATIM)
    set_source_files_properties(${stem}.cc PROPERTIES COMPILE_OPTIONS -w)
    target_sources(${target} PRIVATE ${stem}.cc ${stem}.h)
  endforeach()
  target_include_directories(${target} SYSTEM PUBLIC $<BUILD_INTERFACE:${out}>)
endfunction()
