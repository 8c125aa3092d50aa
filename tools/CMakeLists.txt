find_package(CLI11 REQUIRED)

add_executable(asof_command)
asof_configure(asof_command PRECOMPILED_BY asof)
asof_add_folders(asof_command asof)
set_target_properties(asof_command PROPERTIES OUTPUT_NAME asof)
# The work is done in the libraries, and to optimise CLI11 in full would only slow the build.
target_compile_options(asof_command PRIVATE -O1)
target_compile_definitions(asof_command PRIVATE ASOF_VERSION="${PROJECT_VERSION}")
target_link_libraries(asof_command PRIVATE asof_rows asof_service CLI11::CLI11)
