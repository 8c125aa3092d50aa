// asofd's command line.
#ifndef ASOF_SERVER_ASOFD_FLAGS_H_
#define ASOF_SERVER_ASOFD_FLAGS_H_

#include <optional>
#include <string>

#include "asof/types.h"
#include "core/text/age.h"
#include "server/cluster/options.h"
#include "server/host/options.h"

namespace asof::server {

struct Flags {
  std::string data;
  OpenOptions store;
  std::optional<core::Age> retain;
  bool forget_proofs = false;
  ServerOptions server;
  cluster::ClusterOptions cluster;  // It is in use if it has a name.
  std::string advertise;
};

// Returns an exit status if it has printed help, the version or a mistake.
std::optional<int> ParseFlags(int argc, char** argv, Flags& flags);

}  // namespace asof::server

#endif  // ASOF_SERVER_ASOFD_FLAGS_H_
