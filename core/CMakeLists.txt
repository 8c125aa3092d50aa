# marks.cc declares `asof::key` and `asof::model`, which parameters in later files would shadow.
asof_add_folders(asof . EXCEPT "^core/(json|dump|operate)/" ALONE "/schema/marks.cc")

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

# The operator's tools. Only front ends link them.
add_library(asof_operate STATIC)
asof_configure(asof_operate PRECOMPILED_BY asof)
asof_add_folders(asof_operate dump operate)
target_link_libraries(asof_operate PUBLIC asof_json)
