// Random calls that write. Each is first made on the naive store, to know what to expect.
#include <set>

#include "tests/oracle/masks.h"
#include "tests/oracle/merge.h"
#include "tests/oracle/queries.h"
#include "tests/oracle/scramble.h"
#include "tests/oracle/world.h"

namespace asof::test {
namespace {

using Code = absl::StatusCode;

// A write, and what it would do.
struct Planned {
  const pb::Message* key = nullptr;
  Write write;
  Code code = Code::kOk;
  MessagePtr state;  // Null after a Delete.
  MessagePtr result;
};

struct Masking {
  UpdateOptions update;
  std::vector<Path> paths = {};  // None, for the whole resource.
};

class Writer {
 public:
  explicit Writer(World& world) : world_(world), random_(world.random) {
    options_.author = Cat("author ", random_.Below(3));
    if (random_.OneIn(4)) options_.request_id = Cat("id ", random_.Below(uint64_t{1} << 62));
  }

  void Run() {
    const int choice = random_.Below(100);
    if (choice < 40) return One(Write::Kind::kSet);
    if (choice < 75) return One(Write::Kind::kUpdate);
    if (choice < 78) return One(Write::Kind::kDelete);
    if (choice < 90) return Batch(choice < 84);
    if (choice < 95) return Some(choice < 94 ? Write::Kind::kSet : Write::Kind::kDelete);
    if (choice < 99) return Revert();
    DeleteAll();
  }

 private:
  Masking PickMasking(const pb::Message& guide) {
    Masking masking{{std::nullopt, random_.OneIn(3), random_.OneIn(3), random_.OneIn(2)}};
    if (!random_.OneIn(12)) {
      masking.paths = RandomPaths(random_, guide);
      masking.update.mask = MaskText(random_, masking.paths);
    } else if (random_.OneIn(2)) {
      masking.update.mask = "*";
    }
    return masking;
  }

  void PlanUpdate(const pb::Message& value, const pb::Message* before, Planned& plan) {
    const auto [update, paths] =
        hoisted_ ? *hoisted_ : PickMasking(before != nullptr && random_.OneIn(3) ? *before : value);
    plan.write.update = update;
    if (before == nullptr && !update.allow_missing) plan.code = Code::kNotFound;
    if (before != nullptr && !paths.empty()) {
      plan.state = Copy(*before);
      ApplyMask(value, paths, update, *plan.state);
    } else {
      plan.state = Copy(value);
      TidySubresources(*plan.state);
    }
    plan.result = Copy(*plan.state);
  }

  Planned Plan(Write::Kind kind, const pb::Message& key) {
    const MessagePtr value = world_.RandomValue(key);
    const pb::Message* before = world_.naive.StateAt(KeyOf(key));
    Planned plan;
    plan.key = &key;
    plan.write = {kind, "M",
                  random_.OneIn(3) ? Scramble(random_, *value) : value->SerializePartialAsString()};
    if (kind == Write::Kind::kUpdate) {
      PlanUpdate(*value, before, plan);
    } else if (kind == Write::Kind::kSet) {
      plan.state = Copy(before != nullptr ? *before : key);
      MergeSet(*value, *plan.state);
      plan.result = Copy(*value);
      TidySubresources(*plan.result);
    } else {
      plan.result = Copy(key);
      if (before == nullptr) plan.code = Code::kNotFound;
    }
    return plan;
  }

  void AddPrecondition(Planned& plan, bool may_forbid_existence) {
    const NaiveStore::Version* current = world_.naive.At(KeyOf(*plan.key));
    if (random_.OneIn(8)) {
      plan.write.if_time =
          current != nullptr && !random_.OneIn(4) ? current->time : world_.PickTime();
      if (current == nullptr || current->time != plan.write.if_time) plan.code = Code::kAborted;
    } else if (may_forbid_existence && random_.OneIn(30)) {
      plan.write.must_not_exist = true;
      if (current != nullptr) plan.code = Code::kAlreadyExists;
    }
  }

  // With a request id, it makes the call twice, and returns the retry's result.
  template <typename Call>
  auto WithRetry(const Call& call) {
    auto first = call();
    if (options_.request_id.empty()) return first;
    if (world_.disturbed && random_.OneIn(8)) world_.store.Reopen();
    const Time last = world_.store.LastCommit();
    auto retry = call();
    EXPECT_EQ(world_.store.LastCommit(), last);
    return retry;
  }

  void NoteCommit(Time time) {
    EXPECT_GT(time, world_.clock.Now());
    EXPECT_GT(time, world_.times.empty() ? Time() : world_.times.back());
    world_.times.push_back(time);
  }

  void Record(Planned& plan, Time time) {
    world_.naive.Add(KeyOf(*plan.key), {time, std::move(plan.state), options_.author});
  }

  void Check(Planned& plan, const absl::StatusOr<Versioned<std::string>>& result) {
    ASSERT_EQ(result.status().code(), plan.code) << result.status();
    if (!result.ok()) return;
    SCOPED_TRACE(plan.write.update.mask.value_or("no mask"));
    world_.ExpectSame(result->value, *plan.result);
    NoteCommit(result->time);
    Record(plan, result->time);
  }

  void One(Write::Kind kind) {
    Planned plan = Plan(kind, world_.PickKey());
    AddPrecondition(plan, true);
    const Write& write = plan.write;
    options_.if_time = write.if_time;
    options_.must_not_exist = write.must_not_exist;
    Check(plan, WithRetry([&] {
            if (kind == Write::Kind::kSet) return world_.store->Set("M", write.value, options_);
            if (kind == Write::Kind::kDelete)
              return world_.store->Delete("M", write.value, options_);
            return world_.store->Update("M", write.value, write.update, options_);
          }));
  }

  void Revert() {
    Planned plan;
    plan.key = &world_.PickKey();
    const Time to = world_.PickTime();
    if (const pb::Message* then = world_.naive.StateAt(KeyOf(*plan.key), to)) {
      plan.state = Copy(*then);
      plan.result = Copy(*then);
    } else {
      plan.code = Code::kNotFound;
    }
    Check(plan, WithRetry([&] {
            return world_.store->Revert("M", plan.key->SerializePartialAsString(), to, options_);
          }));
  }

  // Each is for another resource.
  template <typename PickKind>
  std::vector<Planned> PlanSeveral(const PickKind& pick_kind) {
    std::vector<Planned> plans;
    std::set<const pb::Message*> used;
    for (int count = 1 + random_.Below(4); count > 0; --count) {
      const pb::Message& key = world_.PickKey();
      if (used.insert(&key).second) plans.push_back(Plan(pick_kind(), key));
    }
    return plans;
  }

  void Batch(bool updates_only) {
    BatchUpdateRequest<std::string> batch;
    if (updates_only && random_.OneIn(2)) {
      hoisted_ = PickMasking(*world_.RandomValue(world_.PickKey()));
      batch.update = hoisted_->update;
    }
    std::vector<Planned> plans = PlanSeveral([&] {
      return updates_only ? Write::Kind::kUpdate
                          : random_.Pick({Write::Kind::kSet, Write::Kind::kSet,
                                          Write::Kind::kUpdate, Write::Kind::kDelete});
    });
    std::vector<Write> writes;
    for (Planned& plan : plans) {
      AddPrecondition(plan, !updates_only);
      writes.push_back(plan.write);
      batch.requests.push_back({plan.write.value, plan.write.update, plan.write.if_time});
      if (hoisted_ && !random_.OneIn(3)) batch.requests.back().update = {};
    }
    const auto committed = WithRetry([&] {
      return updates_only ? world_.store->BatchUpdate("M", batch, options_)
                          : world_.store->Commit(writes, options_);
    });
    for (size_t i = 0; i < plans.size(); ++i) {
      if (plans[i].code == Code::kOk) continue;
      ASSERT_TRUE(
          Fails(committed, plans[i].code, Cat(updates_only ? "requests[" : "writes[", i, "]")));
      return;
    }
    ASSERT_EQ(Must(committed).values.size(), plans.size());
    NoteCommit(committed->time);
    for (size_t i = 0; i < plans.size(); ++i) {
      world_.ExpectSame(committed->values[i], *plans[i].result);
      Record(plans[i], committed->time);
    }
  }

  void CheckEach(std::vector<Planned>& plans, const Outcomes<std::string>& outcomes) {
    ASSERT_EQ(outcomes.times.size() + outcomes.failures.size(), plans.size());
    size_t failed = 0;
    for (size_t i = 0; i < plans.size(); ++i) {
      if (plans[i].code == Code::kOk) {
        NoteCommit(outcomes.times.at(i - failed));
        Record(plans[i], world_.times.back());
        continue;
      }
      const Failure<std::string>& failure = outcomes.failures.at(failed++);
      EXPECT_EQ(failure.index, i);
      EXPECT_EQ(failure.status.code(), plans[i].code);
      world_.ExpectSame(failure.key, *plans[i].key);
    }
  }

  void Some(Write::Kind kind) {
    std::vector<Planned> plans = PlanSeveral([&] { return kind; });
    std::vector<std::string> items;
    items.reserve(plans.size());
    for (const Planned& plan : plans) items.push_back(plan.write.value);
    CheckEach(plans, Must(WithRetry([&] {
                return kind == Write::Kind::kSet ? world_.store->SetSome("M", items, options_)
                                                 : world_.store->DeleteSome("M", items, options_);
              })));
  }

  void DeleteAll() {
    const RandomFilters filters(world_);
    std::vector<Planned> plans;
    for (const auto& [sort_key, key] : world_.keys) {
      if (filters.Pass(world_.naive.StateAt(sort_key)))
        plans.push_back(Plan(Write::Kind::kDelete, *key));
    }
    CheckEach(plans, Must(WithRetry([&] {
                return world_.store->DeleteAll("M", {.filters = filters.ForStore()}, options_);
              })));
  }

  World& world_;
  Random& random_;
  WriteOptions options_;
  std::optional<Masking> hoisted_;  // What a BatchUpdate sets for all its requests.
};

}  // namespace

void WriteRandomly(World& world) { Writer(world).Run(); }

}  // namespace asof::test
