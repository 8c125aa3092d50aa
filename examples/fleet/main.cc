// Opens a store, changes a device twice, and reads it as it was in between.
#include <iostream>
#include <string>

#include "asof/asof.h"
#include "fleet.pb.h"

#ifdef FLEET_REMOTE
#include "asof/client.h"
#endif

namespace {

std::string Describe(const fleet::Device& device) {
  return device.name() + " in " + device.site() + " runs " + device.firmware();
}

absl::Status Run(const char* location) {
#ifdef FLEET_REMOTE
  const auto store = asof::Connect(location);
#else
  const auto store = asof::Open(location);
#endif
  if (!store.ok()) return store.status();
  const auto devices = (*store)->Collection<fleet::Device>();
  if (!devices.ok()) return devices.status();

  fleet::Device device;
  device.set_name("edge-1");
  device.set_site("lisbon");
  device.set_firmware("4.1");
  const auto installed = devices->Set(device);
  if (!installed.ok()) return installed.status();

  // A Set needs only the key and what has changed.
  fleet::Device patch;
  patch.set_name("edge-1");
  patch.set_firmware("4.2");
  const auto upgraded = devices->Set(patch, {.author = "rollout", .comment = "Upgrade"});
  if (!upgraded.ok()) return upgraded.status();

  const auto then = devices->GetOne("edge-1", {.at = installed->time});
  if (!then.ok()) return then.status();
  std::cout << "Before the upgrade: " << Describe(then->value) << '\n';

  auto history = devices->History("edge-1");
  if (!history.ok()) return history.status();
  return history->ForEach([](const asof::Change<fleet::Device>& version) {
    std::cout << asof::FormatTime(version.time) << ' ' << Describe(version.value) << '\n';
  });
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "Usage: fleet_example STORE\n";
    return 2;
  }
  const absl::Status status = Run(argv[1]);
  if (!status.ok()) std::cerr << status << '\n';
  return status.ok() ? 0 : 1;
}
