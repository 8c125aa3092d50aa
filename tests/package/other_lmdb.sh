#!/usr/bin/env bash
# Checks which versions of LMDB are taken by the module that asof and its installed package use.
# Usage: other_lmdb.sh SOURCE_DIRECTORY
set -euo pipefail
source=$1

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cat >"$work/CMakeLists.txt" <<'END'
cmake_minimum_required(VERSION 3.24)
project(finder NONE)
find_package(LMDB REQUIRED)
END

configure() {
  printf '#define MDB_VERSION_%s\t%s\n' MAJOR "$1" MINOR "$2" PATCH "$3" >"$work/lmdb.h"
  cmake -S "$work" -B "$work/build" -DCMAKE_MODULE_PATH="$source/tools/cmake" \
    -DLMDB_INCLUDE_DIR="$work" -DLMDB_LIBRARY="$work/liblmdb.so" >"$work/log" 2>&1
}

for version in 0.9.24 0.9.35; do
  configure ${version//./ } || { cat "$work/log" && exit 1; }
done
for version in 1.0.0 0.9.90 0.10.0; do
  if configure ${version//./ } || ! tr -s ' \n' ' ' <"$work/log" |
    grep "needs a release of LMDB 0.9.* is of LMDB $version" >/dev/null; then
    echo "LMDB $version was not refused by name:" && cat "$work/log" && exit 1
  fi
done
