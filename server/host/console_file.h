// The files of the web console, which asofd has built in. See docs/console.md.
#ifndef ASOF_SERVER_HOST_CONSOLE_FILE_H_
#define ASOF_SERVER_HOST_CONSOLE_FILE_H_

#include <span>
#include <string_view>

namespace asof::server {

// All of it lasts as long as the process.
struct ConsoleFile {
  std::string_view name;  // Its path under /ui/.
  std::string_view hash;  // Of its bytes, in hexadecimal.
  std::string_view bytes;
};

// Only asofd has this function, in a file that tools/cmake/EmbedConsole.cmake writes. It returns no
// files in a build without the console.
std::span<const ConsoleFile> EmbeddedConsole();

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_CONSOLE_FILE_H_
