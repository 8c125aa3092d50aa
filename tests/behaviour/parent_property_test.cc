// Parents, and batches across two models whose names are alike, against a map.
#include <map>
#include <regex>

#include "absl/strings/str_replace.h"
#include "tests/oracle/random.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

class ParentProperty : public testing::TestWithParam<int> {
 protected:
  using Numbers = std::map<std::string, int>;  // By name.

  void SetUp() override {
    Must(store_.Register(Cat(kSimpleModel, "message N { string name = 1; int64 n = 2; }"),
                         {.models = {"M", "N"}}));
  }

  // Ids start with one another, and `a-` sorts between `a` and its children.
  std::string Id() { return random_.Pick({"a", "a-", "ab"}); }

  std::string Name() {
    const std::string shelf = "shelves/" + Id();
    const std::string book = Cat(shelf, "/books/", Id());
    return random_.Pick({shelf, shelf + "/settings", book, book, book, book + "/pages/1"});
  }

  std::string AnyParent() {
    const auto id = [&] { return random_.OneIn(2) ? "-" : Id(); };
    const std::string shelf = "shelves/" + id();
    return random_.OneIn(4) ? Cat(shelf, "/books/", id()) : shelf;
  }

  static bool IsChild(const std::string& name, const std::string& parent) {
    const std::string pattern = absl::StrReplaceAll(parent, {{"/-", "/[^/]+"}});
    return std::regex_match(name, std::regex(pattern + "/[^/]+(/[^/]+)?"));
  }

  static Numbers ChildrenIn(Numbers numbers, const std::string& parent) {
    std::erase_if(numbers, [&](const auto& each) { return !IsChild(each.first, parent); });
    return numbers;
  }

  Numbers SomeValues() {
    Numbers values;
    for (int count = 1 + random_.Below(3); count > 0; --count) values[Name()] = ++last_number_;
    return values;
  }

  std::string BytesOf(const std::string& name, int n) const {
    return store_.Bytes(Cat("name: '", name, "' n: ", n));
  }

  void UpdateUnder(const std::string& model, const std::string& parent) {
    BatchUpdateRequest<std::string> batch{parent, {.mask = "n", .allow_missing = true}};
    const Numbers values = SomeValues();
    for (const auto& [name, n] : values) batch.requests.push_back({BytesOf(name, n)});
    const auto committed = store_->BatchUpdate(model, batch);
    if (ChildrenIn(values, parent) != values) {
      ASSERT_TRUE(Fails(committed, kInvalid, "is not the parent"));
      return;
    }
    for (const auto& [name, n] : values) now_[model][name] = n;
    past_[Must(committed).time] = now_;
  }

  void CommitAcrossModels() {
    auto next = now_;
    std::vector<Write> writes;
    bool deletes_what_is_missing = false;
    for (auto& [model, numbers] : next) {
      for (const auto& [name, n] : SomeValues()) {
        const bool deletes = random_.OneIn(8);
        writes.push_back(
            {deletes ? Write::Kind::kDelete : Write::Kind::kSet, model, BytesOf(name, n)});
        if (!deletes) numbers[name] = n;
        if (deletes && numbers.erase(name) == 0) deletes_what_is_missing = true;
      }
    }
    const auto committed = store_->Commit(writes);
    if (deletes_what_is_missing) {
      ASSERT_TRUE(Fails(committed, kNotFound));
      return;
    }
    past_[Must(committed).time] = now_ = next;
  }

  void DeleteUnder(const std::string& model, const std::string& parent) {
    const Numbers children = ChildrenIn(now_[model], parent);
    ASSERT_EQ(Must(store_->DeleteAll(model, {.parent = parent})).times.size(), children.size());
    for (const auto& [name, n] : children) now_[model].erase(name);
  }

  void ExpectChildren(const std::string& model, const GetAllOptions& options,
                      const Numbers& numbers) const {
    std::vector<std::string> expected;
    for (const auto& [name, n] : ChildrenIn(numbers, options.parent))
      expected.push_back(store_.Text(BytesOf(name, n)));
    EXPECT_EQ(store_.Values(store_->GetAll(model, options)), expected) << options.parent;
    EXPECT_EQ(Must(store_->Count(model, {options.end, {}, options.parent})).count, expected.size());
  }

  Random random_{GetParam()};
  TestStore store_;
  int last_number_ = 0;
  std::map<std::string, Numbers> now_ = {{"M", {}}, {"N", {}}};
  std::map<Time, std::map<std::string, Numbers>> past_;
};

TEST_P(ParentProperty, CallsReachJustTheChildrenInTheirOwnModel) {
  for (int step = 0; step < 120 && !HasFailure(); ++step) {
    const std::string model = random_.Pick({"M", "N"});
    const int choice = random_.Below(20);
    if (choice < 11) UpdateUnder(model, AnyParent());
    if (choice >= 11 && choice < 18) CommitAcrossModels();
    if (choice == 18) DeleteUnder(model, AnyParent());
    if (choice == 19) store_.Materialize();
    for (const auto& [each, numbers] : now_) ExpectChildren(each, {.parent = AnyParent()}, numbers);
  }
  ASSERT_GT(past_.size(), 10U);
  for (const auto& [time, models] : past_) {
    for (const auto& [model, numbers] : models)
      ExpectChildren(model, {.end = time, .parent = AnyParent()}, numbers);
  }
}

INSTANTIATE_TEST_SUITE_P(Seed, ParentProperty, testing::Range(0, 4));

}  // namespace
}  // namespace asof::test
