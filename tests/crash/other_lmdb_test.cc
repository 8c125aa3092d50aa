// An LMDB that asof cannot work with. This program's own mdb_version stands in for the library's.
#include <array>

#include "log/lmdb/pages.h"
#include "tests/support/dumps.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using LmdbVersion = std::array<int, 3>;
constexpr LmdbVersion kUsualLmdb = {0, 9, 24};
LmdbVersion loaded_lmdb = kUsualLmdb;

class OtherLmdb : public testing::Test {
 protected:
  OtherLmdb() { store_.Close(); }
  ~OtherLmdb() override { loaded_lmdb = kUsualLmdb; }

  // Gives the first `count` of the file's headers another version, which starts at `offset`.
  void Restamp(const char* name, size_t count, size_t offset, uint32_t version) const {
    std::string bytes = ReadFile(store_.path() / name);
    const size_t page_bytes = Must(log::Pages::Open(store_.path() / name, ""))->page_bytes();
    std::string stamp(offset - log::kPageHeaderBytes, '\0');
    log::AppendLittleEndian(log::kLmdbMagic, sizeof(uint32_t), stamp);
    log::AppendLittleEndian(version, sizeof(uint32_t), stamp);
    for (size_t i = 0; i < count; ++i)
      bytes.replace(i * page_bytes + log::kPageHeaderBytes, stamp.size(), stamp);
    WriteFile(store_.path() / name, bytes);
  }

  TestStore store_;
};

TEST_F(OtherLmdb, ALibraryThatIsNoReleaseOfTheRightOneIsRefusedByName) {
  const std::string journal = ReadFile(store_.path() / "journal.mdb");
  for (const auto& [version, name] : {std::pair{LmdbVersion{1, 0, 0}, "loaded LMDB 1.0.0"},
                                      std::pair{LmdbVersion{0, 9, 90}, "loaded LMDB 0.9.90"}}) {
    loaded_lmdb = version;
    EXPECT_TRUE(Fails(store_.TryOpen(), kPrecondition, name));
    EXPECT_TRUE(Fails(Open(store_.path(), {.read_only = true}), kPrecondition, name));
    EXPECT_TRUE(Fails(Soundness(store_.path()), kPrecondition, name));
    std::string dump;
    EXPECT_TRUE(Fails(DumpInto(dump, store_.path()), kPrecondition, name));
  }
  EXPECT_EQ(ReadFile(store_.path() / "journal.mdb"), journal);
  loaded_lmdb = {0, 9, 35};
  EXPECT_EQ(store_.TryOpen(), absl::OkStatus());
}

TEST_F(OtherLmdb, AFileOfAnotherFormatIsNamedAndIsNotCalledDamaged) {
  Restamp("index.mdb", 2, log::kPageHeaderBytes, 999);
  EXPECT_TRUE(Fails(store_.TryOpen(), kPrecondition, "index.mdb has LMDB's data format 999"));
  Restamp("journal.mdb", 2, log::kPageHeaderBytes + 8, 3);
  EXPECT_TRUE(Fails(store_.TryOpen(), kPrecondition, "journal.mdb has LMDB's data format 3"));
  EXPECT_TRUE(Fails(Soundness(store_.path()), kPrecondition, "data format 3"));
}

TEST_F(OtherLmdb, AnotherVersionInOneHeaderIsDamage) {
  Restamp("journal.mdb", 1, log::kPageHeaderBytes, 3);
  EXPECT_TRUE(Fails(store_.TryOpen(), kDataLoss, "header 0 is malformed"));
}

}  // namespace
}  // namespace asof::test

extern "C" char* mdb_version(int* major, int* minor, int* patch) {
  *major = asof::test::loaded_lmdb[0];
  *minor = asof::test::loaded_lmdb[1];
  *patch = asof::test::loaded_lmdb[2];
  return nullptr;
}
