// What a server tells Prometheus. See docs/server.md.
#ifndef ASOF_SERVER_HOST_METRICS_H_
#define ASOF_SERVER_HOST_METRICS_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "core/steady.h"
#include "core/store/served_store.h"
#include "server/host/work.h"

namespace asof::server {

// Thread-safe.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  // Every call is reported to both of these.
  void Started(Protocol protocol, Work work);
  void Ended(Protocol protocol, Work work, absl::StatusCode code, Steady::time_point started);

  // Returns the calls' figures and the store's, in Prometheus's text format.
  absl::StatusOr<std::string> Text(const core::ServedStore& store, size_t buffered_bytes) const;

 private:
  struct Series;
  const std::unique_ptr<Series> series_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_METRICS_H_
