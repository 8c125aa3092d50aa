// Warnings for the caller of a gRPC or HTTP method, which do not change the call's result.
#ifndef ASOF_SERVER_SERVICE_WARNINGS_H_
#define ASOF_SERVER_SERVICE_WARNINGS_H_

#include <cstddef>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

namespace asof::server {

// An answer has one such header, or one such entry of initial metadata, for each warning.
inline constexpr std::string_view kWarningHeader = "asof-warning";

// Adds a warning to the call that this thread is serving, if there is one. It works in a codec, in
// ReadHeaders and in a method, until the first part of the answer has been made. A write's callback
// runs on another thread, so it must keep Warnings::Current() and add to that.
void Warn(std::string_view text);

// The warnings of one call. Thread-safe.
class Warnings {
 public:
  // Proxies and gRPC clients refuse an answer with more than 4 to 8 KiB of headers.
  static constexpr size_t kCountMax = 4;
  static constexpr size_t kBytesEachMax = 800;

  // While it lives, this thread serves the call that has these warnings.
  class Scope {
   public:
    explicit Scope(const std::shared_ptr<Warnings>& warnings);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    const std::shared_ptr<Warnings>* const outer_;
  };

  // Those of the call that this thread is serving, or null.
  static std::shared_ptr<Warnings> Current();

  // Any text will do: what is not printable ASCII is escaped, and a long text is cut short. A
  // warning that the call has already, or that is beyond kCountMax, is dropped.
  void Add(std::string_view text);

  // Removes and returns the warnings, each fit to be the value of a header.
  std::vector<std::string> Take();

 private:
  std::mutex mutex_;
  std::vector<std::string> texts_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_WARNINGS_H_
