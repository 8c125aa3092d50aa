// What a store of one model should hold: every version of every resource, whole.
#ifndef ASOF_TESTS_ORACLE_NAIVE_STORE_H_
#define ASOF_TESTS_ORACLE_NAIVE_STORE_H_

#include <map>
#include <string>
#include <vector>

#include "asof/time.h"
#include "tests/oracle/shapes.h"

namespace asof::test {

class NaiveStore {
 public:
  struct Version {
    Time time;
    MessagePtr state;  // Null after a Delete.
    std::string author;
  };

  void Add(const SortKey& key, Version version) {
    commits_[version.time].push_back(key);
    versions_[key].push_back(std::move(version));
  }

  // The resources that each commit changed, in its order.
  const std::map<Time, std::vector<SortKey>>& commits() const { return commits_; }

  // Null if the resource did not exist then.
  const pb::Message* StateAt(const SortKey& key, Time time = Time::max()) const {
    const Version* version = At(key, time);
    return version != nullptr ? version->state.get() : nullptr;
  }

  // Null if the resource did not exist then.
  const Version* At(const SortKey& key, Time time = Time::max()) const {
    const Version* found = nullptr;
    for (const Version& version : History(key)) {
      if (version.time <= time) found = &version;
    }
    return found != nullptr && found->state ? found : nullptr;
  }

  const std::vector<Version>& History(const SortKey& key) const {
    static const std::vector<Version> kNone;
    const auto found = versions_.find(key);
    return found == versions_.end() ? kNone : found->second;
  }

 private:
  std::map<Time, std::vector<SortKey>> commits_;
  std::map<SortKey, std::vector<Version>> versions_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_NAIVE_STORE_H_
