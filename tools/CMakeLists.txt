find_package(CLI11 REQUIRED)
find_package(SQLite3 REQUIRED)

# The virtual tables. They call SQLite through the program that loads them, and so do not link it.
add_library(asof_sql STATIC)
asof_configure(asof_sql PRECOMPILED_BY asof)
asof_add_folders(asof_sql sql EXCEPT "/extension.cc")
target_include_directories(asof_sql SYSTEM PRIVATE ${SQLite3_INCLUDE_DIRS})
target_link_libraries(asof_sql PUBLIC asof_client asof_json PRIVATE absl::time)

# No program that could load it has a sanitizer.
if(NOT ASOF_SANITIZE)
  add_library(asof_extension MODULE sql/extension.cc)
  asof_configure(asof_extension)
  set_target_properties(asof_extension PROPERTIES OUTPUT_NAME asof PREFIX ""
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  target_link_libraries(asof_extension PRIVATE asof_sql)
  # It is never unloaded, since protobuf keeps pointers to the messages that it has registered.
  target_link_options(asof_extension PRIVATE LINKER:-z,nodelete LINKER:-z,defs LINKER:--exclude-libs,ALL)
endif()

add_executable(asof_command)
asof_configure(asof_command PRECOMPILED_BY asof)
asof_add_folders(asof_command asof)
set_target_properties(asof_command PROPERTIES OUTPUT_NAME asof)
# The work is done in the libraries, and to optimise CLI11 in full would only slow the build.
# A later GCC than 12 then passes over the precompiled header, which is no fault.
target_compile_options(asof_command PRIVATE -O1 -Wno-error=invalid-pch)
target_compile_definitions(asof_command PRIVATE ASOF_VERSION="${PROJECT_VERSION}")
target_link_libraries(asof_command PRIVATE asof_rows asof_service asof_sql CLI11::CLI11
  OpenSSL::Crypto SQLite::SQLite3)
