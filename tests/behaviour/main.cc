// The tests in this folder say how any Store behaves. Each runs on the library, and again with
// --via=tcp and with --via=service. A test joins all three by being here and using TestStore.

#include <gtest/gtest.h>

#include <iostream>
#include <string_view>

#include "tests/support/test_store.h"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  const std::string_view flag = argc > 1 ? argv[1] : "";
  if (flag == "--via=tcp") asof::test::TestStore::via = asof::test::Via::kTcp;
  if (flag == "--via=service") asof::test::TestStore::via = asof::test::Via::kService;
  if (argc > (asof::test::TestStore::via == asof::test::Via::kLibrary ? 1 : 2)) {
    std::cerr << "Besides gtest's flags, this takes only --via=tcp or --via=service.\n";
    return 2;
  }
  return RUN_ALL_TESTS();
}
