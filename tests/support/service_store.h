// A Store that calls asof.v1.Store, so that the library's tests can run against that service.
#ifndef ASOF_TESTS_SUPPORT_SERVICE_STORE_H_
#define ASOF_TESTS_SUPPORT_SERVICE_STORE_H_

#include <memory>

#include "asof/store.h"
#include "tests/support/service_client.h"

namespace asof::test {

std::shared_ptr<Store> StoreOver(std::shared_ptr<ServiceClient> client);

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_SERVICE_STORE_H_
