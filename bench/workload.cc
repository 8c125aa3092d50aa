#include "bench/workload.h"

#include <random>

#include "absl/strings/str_format.h"
#include "device.pb.h"

namespace asof::bench {
namespace {

using ::bench::Device;
using ::bench::Port;

Device Named(uint32_t resource) {
  Device device;
  device.set_name(absl::StrFormat("dev-%07d", resource));
  return device;
}

Device Whole(uint32_t resource, std::mt19937& random) {
  Device device = Named(resource);
  device.set_hostname(absl::StrFormat("switch-%08x.example", random()));
  device.set_site(absl::StrFormat("site-%03d", random() % 500));
  device.set_firmware("4.30.1");
  device.set_uptime(1'000'000);
  device.set_managed(true);
  for (const char* label : {"owner", "rack", "role"}) {
    (*device.mutable_labels())[label] = absl::StrFormat("%08x", random());
  }
  for (int i = 0; i < 8; ++i) {
    Port& port = (*device.mutable_ports())[absl::StrFormat("e%d", i)];
    port.set_description(absl::StrFormat("link to dev-%07d", random() % kResources));
    port.set_speed(10'000);
    port.set_up(true);
  }
  for (const char* tag : {"production", "monitored", "managed-by-the-network-team"})
    device.add_tags(tag);
  return device;
}

// Half of the patches change scalars, and half reach into a map.
Write Patch(uint32_t resource, std::mt19937& random) {
  Device patch = Named(resource);
  std::string mask;
  const auto number = static_cast<int64_t>(random());
  switch (random() % 4) {
    case 0:
      patch.set_uptime(number);
      patch.set_managed(number % 2 == 0);
      mask = "uptime,managed";
      break;
    case 1:
      patch.set_firmware(absl::StrFormat("4.%d.%d", number % 40, number % 997));
      mask = "firmware";
      break;
    case 2:
      (*patch.mutable_ports())[absl::StrFormat("e%d", number % 8)].set_speed(number % 400'000);
      mask = absl::StrFormat("ports.e%d.speed", number % 8);
      break;
    default:
      (*patch.mutable_labels())["rack"] = absl::StrFormat("%06x", number >> 8);
      mask = "labels.rack";
  }
  return {resource, patch.SerializeAsString(), mask};
}

Workload Make() {
  std::mt19937 random(1);
  Workload workload;
  for (uint32_t i = 0; i < kResources; ++i) {
    workload.keys.push_back(Named(i).SerializeAsString());
    workload.resources.push_back({i, Whole(i, random).SerializeAsString()});
  }
  for (size_t i = 0; i < kPatches; ++i) {
    const auto resource = static_cast<uint32_t>(random() % kResources);
    workload.patches.push_back(Patch(resource, random));
  }
  return workload;
}

}  // namespace

const Workload& Workload::Get() {
  static const Workload kWorkload = Make();
  return kWorkload;
}

}  // namespace asof::bench
