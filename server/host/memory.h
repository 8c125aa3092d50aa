// What the programs do about a limit on their address space (`ulimit -v`).
#ifndef ASOF_SERVER_HOST_MEMORY_H_
#define ASOF_SERVER_HOST_MEMORY_H_

#include <malloc.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <exception>
#include <new>
#include <optional>
#include <string_view>
#include <system_error>
#include <thread>

#include "log/lmdb/address_space.h"

namespace asof::server {

// To end at once is as safe as a crash. An exception would abort the program from most threads.
[[noreturn]] inline void ExitForWantOfMemory() {
  constexpr std::string_view kMessage =
      "RESOURCE_EXHAUSTED: out of memory: raise the limit on this process (ulimit -v)\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage.data(), kMessage.size());
  _exit(1);
}

// A thread whose stack does not fit is an exception too.
inline void ExitIfAThreadCannotStart() {
  static const std::terminate_handler usual = std::set_terminate([] {
    try {
      if (const std::exception_ptr thrown = std::current_exception())
        std::rethrow_exception(thrown);
    } catch (const std::system_error& error) {
      if (error.code() == std::errc::resource_unavailable_try_again) ExitForWantOfMemory();
    } catch (...) {  // NOLINT(bugprone-empty-catch): the usual handler prints it.
    }
    usual();
  });
}

// The server has several threads for each core, and each usually has a stack of 8 MiB.
inline void ShrinkStacks(size_t limit) {
  constexpr size_t kMebibyte = size_t{1} << 20;
  constexpr size_t kStacksPerCore = 64;  // As if the whole limit were for stacks.
  const size_t cores = std::max(std::thread::hardware_concurrency(), 8U);
  const size_t wanted = std::max<size_t>(limit / cores / kStacksPerCore / kMebibyte, 1) * kMebibyte;
  pthread_attr_t attributes;
  if (pthread_getattr_default_np(&attributes) != 0) return;
  if (size_t usual = 0; pthread_attr_getstacksize(&attributes, &usual) == 0 && wanted < usual &&
                        pthread_attr_setstacksize(&attributes, wanted) == 0)
    pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
}

// To be called before any thread starts.
inline void FitIntoAddressSpace() {
  const std::optional<size_t> limit = log::AddressSpaceLimit();
  if (!limit) return;
  std::set_new_handler(ExitForWantOfMemory);
  ExitIfAThreadCannotStart();
  ShrinkStacks(*limit);
#ifdef M_ARENA_MAX
  // glibc gives each thread an arena of its own, which takes 64 MiB even while it is empty.
  constexpr size_t kBytesPerArena = size_t{1} << 30;
  constexpr size_t kArenasMax = 64;
  // NOLINTNEXTLINE(concurrency-mt-unsafe)
  mallopt(M_ARENA_MAX,
          static_cast<int>(std::clamp<size_t>(*limit / kBytesPerArena, 1, kArenasMax)));
#endif
}

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_MEMORY_H_
