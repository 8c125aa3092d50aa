# JSON is for the front ends. It stands apart so that the embedded library needs no Boost.
find_package(Boost 1.81 REQUIRED)

add_library(asof_json STATIC
  blanks.cc json.cc line.cc members.cc parse.cc patch_plan.cc print.cc read.cc)
asof_configure(asof_json)
target_link_libraries(asof_json PUBLIC asof absl::str_format absl::strings
  PRIVATE absl::flat_hash_set Boost::headers)
