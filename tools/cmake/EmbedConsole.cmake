# A step of the build, which writes OUTPUT: the definition of EmbeddedConsole(), with every file in
# DIRECTORY. If DIRECTORY is empty text, there are none.

set(names "")
if(DIRECTORY)
  file(GLOB_RECURSE names RELATIVE ${DIRECTORY} ${DIRECTORY}/*)
endif()
list(LENGTH names count)

# A compiler reads a string literal many times faster than a list of numbers.
set(rows "")
foreach(name IN LISTS names)
  file(SHA256 ${DIRECTORY}/${name} hash)
  string(SUBSTRING ${hash} 0 32 hash)
  file(SIZE ${DIRECTORY}/${name} size)
  file(READ ${DIRECTORY}/${name} bytes HEX)
  string(REGEX REPLACE ".." "\\\\x\\0" bytes "${bytes}")
  string(APPEND rows "      {\"${name}\", \"${hash}\", {\"${bytes}\", ${size}}},\n")
endforeach()

file(WRITE ${OUTPUT} "// Written by tools/cmake/EmbedConsole.cmake.
#include <array>

#include \"server/host/console_file.h\"

std::span<const asof::server::ConsoleFile> asof::server::EmbeddedConsole() {
  static constexpr std::array<ConsoleFile, ${count}> kFiles = {{
${rows}  }};
  return kFiles;
}
")
