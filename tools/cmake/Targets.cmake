# What all of asof's own targets have in common.

if(ASOF_SANITIZE)
  add_compile_options(-fsanitize=${ASOF_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${ASOF_SANITIZE})
endif()
if(ASOF_SANITIZE MATCHES undefined AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # Each check has a record that points to its file's name. To relocate those, over a million, would
  # take nearly half of the time in which a program starts, and the tests start thousands.
  add_link_options($<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:-no-pie>)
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

# Programs are compiled as the libraries are, so that one precompiled header serves both.
set(CMAKE_CXX_COMPILE_OPTIONS_PIE ${CMAKE_CXX_COMPILE_OPTIONS_PIC})

# Gives `target` a precompiled header with the headers of other projects that most files need. Those
# do not change, so an edit never makes it stale. Further arguments are more headers.
function(asof_precompile target)
  set(headers algorithm array atomic chrono condition_variable deque filesystem functional map memory
    mutex optional set span string thread vector absl/container/btree_map.h
    absl/container/flat_hash_map.h absl/container/inlined_vector.h absl/status/statusor.h
    absl/strings/str_cat.h absl/strings/str_format.h absl/strings/str_join.h
    absl/strings/str_split.h absl/time/time.h google/protobuf/descriptor.pb.h ${ARGN})
  list(TRANSFORM headers REPLACE ".+" "<\\0>")
  target_precompile_headers(${target} PRIVATE ${headers})
endfunction()

# With PRECOMPILED_BY, it uses that target's precompiled header.
function(asof_configure target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" PRECOMPILED_BY "")
  if(arg_PRECOMPILED_BY)
    target_precompile_headers(${target} REUSE_FROM ${arg_PRECOMPILED_BY})
  endif()
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF)
  target_sources(${target} PRIVATE
    $<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:${asof_visible_status}>)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE
    -fno-semantic-interposition -pthread
    # With this, ccache can cache what uses a precompiled header.
    $<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>
    -Wall -Wextra -Wshadow -Wconversion ${asof_LIBRARY_WARNINGS} $<$<BOOL:${ASOF_WERROR}>:-Werror>
    # GCC 12 reports these falsely, inside the standard library's strings and optionals.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized>
    # Clang alone counts these among the warnings above.
    $<$<CXX_COMPILER_ID:Clang>:-Wno-sign-conversion -Wno-missing-field-initializers>)
  # Otherwise a project with no build type would embed a store that is ten times slower.
  target_compile_options(${target} PRIVATE $<$<STREQUAL:$<CONFIG>,>:-O2>)
endfunction()

# Compiles into `target` the .cc files in some folders and their subfolders.
#
#   asof_add_folders(target folder... [ONLY regex] [EXCEPT regex] [ALONE regex])
#
# The expressions are matched against paths from the project's root. Most of the compiler's time
# goes on headers, so the files of a folder, but for those that match ALONE, are compiled as one
# unit. A large folder is split by a hash of the names, so that a new file seldom moves the others.
# The units name their files from the root, which lets ccache serve one checkout from another.
function(asof_add_folders target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "ONLY;EXCEPT;ALONE" "")
  set(patterns "")
  foreach(folder IN LISTS arg_UNPARSED_ARGUMENTS)
    cmake_path(ABSOLUTE_PATH folder NORMALIZE)
    list(APPEND patterns ${folder}/*.cc)
  endforeach()
  file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${patterns})
  if(arg_ONLY)
    list(FILTER files INCLUDE REGEX ${arg_ONLY})
  endif()
  if(arg_EXCEPT)
    list(FILTER files EXCLUDE REGEX ${arg_EXCEPT})
  endif()

  set(units "")
  foreach(file IN LISTS files)
    if(ASOF_UNITS STREQUAL "files" OR (arg_ALONE AND file MATCHES "${arg_ALONE}"))
      target_sources(${target} PRIVATE ${PROJECT_SOURCE_DIR}/${file})
      continue()
    endif()
    cmake_path(GET file PARENT_PATH folder)
    set(siblings ${files})
    list(FILTER siblings INCLUDE REGEX "^${folder}/[^/]*$")
    list(LENGTH siblings count)
    string(MD5 hash ${file})
    string(SUBSTRING ${hash} 0 4 hash)
    math(EXPR part "0x${hash} % (1 + ${count} / 16)")
    string(REPLACE / _ unit ${folder}_${part})
    # clang-tidy walks all the headers again for each unit, and cannot precompile them.
    if(ASOF_UNITS STREQUAL "targets")
      string(REGEX REPLACE "/.*" "" unit ${file})
    endif()
    list(APPEND units ${unit})
    string(APPEND text_${unit} "#include \"${file}\"\n")
  endforeach()

  list(REMOVE_DUPLICATES units)
  foreach(unit IN LISTS units)
    set(path ${PROJECT_BINARY_DIR}/units/${target}/${unit}.cxx)
    file(CONFIGURE OUTPUT ${path} CONTENT "${text_${unit}}")
    target_sources(${target} PRIVATE ${path})
  endforeach()
endfunction()

# Builds all generated code, and nothing else.
add_custom_target(asof_protos)

# Compiles .proto files, given relative to `root`, into `target`.
function(asof_add_protos target root)
  set(out ${CMAKE_CURRENT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${out})
  set(headers "")
  foreach(proto IN LISTS ARGN)
    string(REGEX REPLACE "\\.proto$" ".pb" stem ${out}/${proto})
    add_custom_command(
      OUTPUT ${stem}.cc ${stem}.h
      COMMAND protobuf::protoc --cpp_out=${out} -I${root} -I${asof_PROTO_DIR}
              "-I$<JOIN:$<TARGET_PROPERTY:protobuf::libprotobuf,INTERFACE_INCLUDE_DIRECTORIES>,;-I>" ${root}/${proto}
      DEPENDS ${root}/${proto}
      COMMENT "Compiling ${proto}"
      COMMAND_EXPAND_LISTS
      VERBATIM)
    set_source_files_properties(${stem}.cc PROPERTIES COMPILE_OPTIONS -w)
    target_sources(${target} PRIVATE ${stem}.cc)
    list(APPEND headers ${stem}.h)
  endforeach()
  # Without a target of its own, protoc would wait for the libraries that `target` links.
  add_custom_target(${target}_generated DEPENDS ${headers})
  add_dependencies(${target} ${target}_generated)
  add_dependencies(asof_protos ${target}_generated)
  target_include_directories(${target} SYSTEM PUBLIC $<BUILD_INTERFACE:${out}>)
endfunction()
