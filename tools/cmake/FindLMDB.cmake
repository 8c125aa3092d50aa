# LMDB ships no CMake package. This defines LMDB::LMDB and LMDB_VERSION.
#
# asof reads LMDB's pages and shares its lock file, so it takes only the releases of LMDB 0.9.
# LMDB 1.0 has other layouts, as do the development branches, which count from 0.9.70.
# log/lmdb/lmdb_version.cc applies the same rule to the library that a program loads.

find_path(LMDB_INCLUDE_DIR lmdb.h)
find_library(LMDB_LIBRARY lmdb)

set(LMDB_VERSION "")
if(EXISTS "${LMDB_INCLUDE_DIR}/lmdb.h")
  foreach(_lmdb_part MAJOR MINOR PATCH)
    file(STRINGS "${LMDB_INCLUDE_DIR}/lmdb.h" _lmdb_line
      REGEX "^#[ \t]*define[ \t]+MDB_VERSION_${_lmdb_part}[ \t]")
    string(REGEX MATCH "[0-9]+" _lmdb_number "${_lmdb_line}")
    list(APPEND LMDB_VERSION ${_lmdb_number})
  endforeach()
  list(JOIN LMDB_VERSION . LMDB_VERSION)
endif()

set(LMDB_IS_SUPPORTED FALSE)
set(_lmdb_reason "asof needs a release of LMDB 0.9, such as 0.9.24")
if(LMDB_VERSION VERSION_GREATER_EQUAL 0.9 AND LMDB_VERSION VERSION_LESS 0.9.70)
  set(LMDB_IS_SUPPORTED TRUE)
elseif(LMDB_VERSION)
  string(APPEND _lmdb_reason ", but ${LMDB_INCLUDE_DIR}/lmdb.h is of LMDB ${LMDB_VERSION}. "
    "Set LMDB_INCLUDE_DIR and LMDB_LIBRARY to another.")
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(LMDB
  REQUIRED_VARS LMDB_LIBRARY LMDB_INCLUDE_DIR LMDB_IS_SUPPORTED
  VERSION_VAR LMDB_VERSION
  REASON_FAILURE_MESSAGE "${_lmdb_reason}")

if(LMDB_FOUND AND NOT TARGET LMDB::LMDB)
  add_library(LMDB::LMDB UNKNOWN IMPORTED)
  set_target_properties(LMDB::LMDB PROPERTIES
    IMPORTED_LOCATION ${LMDB_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${LMDB_INCLUDE_DIR})
endif()
