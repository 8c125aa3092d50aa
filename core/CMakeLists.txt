# marks.cc declares the options. Parameters in later files would shadow `asof::key` and
# `asof::model`, and `asof::index` is also the name of a namespace.
asof_add_folders(asof . EXCEPT "^core/(json|rows|dump|operate)/" ALONE "/schema/marks.cc")
find_package(pegtl 3.2 REQUIRED)
target_link_libraries(asof PRIVATE $<BUILD_INTERFACE:taocpp::pegtl>)

if(NOT ASOF_BUILD_TOOLS)
  return()
endif()

# JSON is for the front ends. It stands apart so that the embedded library needs no Boost.
find_package(Boost 1.81 REQUIRED)
add_library(asof_json STATIC)
asof_configure(asof_json PRECOMPILED_BY asof)
asof_add_folders(asof_json json)
target_link_libraries(asof_json PUBLIC asof absl::str_format absl::strings
  PRIVATE absl::flat_hash_set Boost::headers)

# The readers of CSV and YAML, which only the command links.
find_package(PkgConfig REQUIRED)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
find_path(CSV_INCLUDE_DIR csv.h REQUIRED)
find_library(CSV_LIBRARY csv REQUIRED)
add_library(asof_rows STATIC)
asof_configure(asof_rows PRECOMPILED_BY asof)
asof_add_folders(asof_rows rows)
target_include_directories(asof_rows SYSTEM PRIVATE ${CSV_INCLUDE_DIR})
target_link_libraries(asof_rows PUBLIC asof_json absl::flat_hash_map absl::time
  PRIVATE PkgConfig::YAML ${CSV_LIBRARY})

# The operator's tools. Only front ends link them.
add_library(asof_operate STATIC)
asof_configure(asof_operate PRECOMPILED_BY asof)
asof_add_folders(asof_operate dump operate)
target_link_libraries(asof_operate PUBLIC asof_json)
