#include "bench/workload.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <random>
#include <stdexcept>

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

size_t PortCount(const Shape& shape, uint32_t resource) {
  return shape.ordinary ? 1 + resource * size_t{2'654'435'761} % 1'000'003 % 14 : shape.ports;
}

std::string RandomId(size_t words, std::mt19937& random) {
  std::string id;
  while (words-- > 0) absl::StrAppendFormat(&id, "%08x", random());
  return id;
}

Device Whole(const Shape& shape, uint32_t resource, std::mt19937& random) {
  Device device = Named(resource);
  device.set_hostname(absl::StrFormat("switch-%08x.example", random()));
  device.set_site(absl::StrFormat("site-%03d", random() % 500));
  device.set_firmware("4.30.1");
  device.set_uptime(1'000'000);
  device.set_managed(true);
  for (const char* label : {"owner", "rack", "role"}) {
    (*device.mutable_labels())[label] = absl::StrFormat("%08x", random());
  }
  for (size_t i = 0; i < PortCount(shape, resource); ++i) {
    Port& port = (*device.mutable_ports())[absl::StrFormat("e%d", i)];
    port.set_description(absl::StrFormat("link to dev-%07d", random() % shape.resources));
    if (shape.ordinary) *port.mutable_description() += " " + RandomId(2, random);
    port.set_speed(10'000);
    port.set_up(true);
  }
  if (shape.ordinary) {
    (*device.mutable_labels())["serial"] = RandomId(4, random);
    return device;
  }
  for (const char* tag : {"production", "monitored", "managed-by-the-network-team"})
    device.add_tags(tag);
  return device;
}

Masks AddWholePort(const std::string& name, int64_t number, Device& patch) {
  Port& port = (*patch.mutable_ports())[name];
  port.set_description(absl::StrFormat("link %d", number % 10'000));
  port.set_speed(number % 400'000);
  port.set_up(number % 2 == 0);
  const std::string path = "ports." + name;
  const std::string exact = path + ".description," + path + ".speed," + path + ".up";
  return {exact, exact + "," + path + ".note", path};
}

// Half of the patches change scalars, and half reach into a map.
Masks AddChange(const Shape& shape, uint32_t resource, std::mt19937& random, Device& patch) {
  std::string mask;
  const auto number = static_cast<int64_t>(random());
  const std::string port =
      absl::StrFormat("e%d", static_cast<size_t>(number) % PortCount(shape, resource));
  if (shape.whole_ports) return AddWholePort(port, number, patch);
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
      (*patch.mutable_ports())[port].set_speed(number % 400'000);
      mask = "ports." + port + ".speed";
      break;
    default:
      (*patch.mutable_labels())["rack"] = absl::StrFormat("%06x", number >> 8);
      mask = "labels.rack";
  }
  return {mask, mask + ",note", mask};
}

// Under Zipf's law the busy resources are scattered among the others.
std::vector<double> Weights(const Shape& shape, std::mt19937& random) {
  std::vector<double> weights(shape.resources, 1);
  for (size_t i = 0; shape.zipf && i < weights.size(); ++i)
    weights[i] = std::pow(static_cast<double>(i + 1), -0.99);
  std::shuffle(weights.begin(), weights.end(), random);
  return weights;
}

Workload Make(const Shape& shape) {
  std::mt19937 random(1);
  Workload workload{shape, {}, {}, {}, {}};
  for (uint32_t i = 0; i < shape.resources; ++i) {
    workload.keys.push_back(Named(i).SerializeAsString());
    workload.resources.push_back({i, Whole(shape, i, random).SerializeAsString()});
  }
  const std::vector<double> weights = Weights(shape, random);
  std::discrete_distribution<uint32_t> choose(weights.begin(), weights.end());
  workload.patches.reserve(shape.patches);
  std::map<std::string, uint32_t> places;
  while (workload.patches.size() < shape.patches) {
    const uint32_t resource = choose(random);
    const Writes of_commit =
        Writes(workload.patches).last(workload.patches.size() % kPatchesPerCommit);
    if (shape.ordinary && std::ranges::count(of_commit, resource, &Write::resource) > 0) continue;
    Device patch = Named(resource);
    const Masks masks = AddChange(shape, resource, random, patch);
    const auto [place, is_new] = places.try_emplace(masks.exact, places.size());
    if (is_new) workload.masks.push_back(masks);
    workload.patches.push_back({resource, patch.SerializeAsString(), place->second});
  }
  return workload;
}

}  // namespace

const Workload& Workload::Of(const Shape& shape) {
  static std::deque<Workload> made;
  const auto found = std::ranges::find(made, shape, &Workload::shape);
  return found != made.end() ? *found : made.emplace_back(Make(shape));
}

std::vector<Query> Workload::Queries(size_t count, size_t patches_written, uint32_t seed) const {
  std::mt19937 random(seed);
  std::vector<Query> queries(count);
  for (Query& query : queries)
    query = {patches[random() % patches.size()].resource,
             resources.size() + random() % patches_written};
  return queries;
}

void CheckAnswers(const std::string& name, const std::vector<std::string>& answers) {
  static std::map<std::string, size_t> first_hashes;
  std::string texts;
  for (const std::string& answer : answers) {
    Device device;
    if (!device.ParseFromString(answer) || device.hostname().empty())
      throw std::runtime_error(name + ": an answer is no whole resource");
    texts += device.ShortDebugString();  // This sorts maps.
  }
  const size_t hash = std::hash<std::string>()(texts);
  if (first_hashes.try_emplace(name, hash).first->second != hash)
    throw std::runtime_error(name + ": the subjects give different answers");
}

}  // namespace asof::bench
