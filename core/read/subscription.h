// Subscriptions. Each reads the journal at its own pace, on its reader's thread, so the store keeps
// nothing for it and writers never wait for it.
#ifndef ASOF_CORE_READ_SUBSCRIPTION_H_
#define ASOF_CORE_READ_SUBSCRIPTION_H_

#include "asof/stream.h"
#include "core/read/change_feed.h"

namespace asof::core {

// `now` is the last commit.
absl::StatusOr<Subscription<Item>> Subscribe(StreamPlan plan, Time now,
                                             const SubscribeOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_READ_SUBSCRIPTION_H_
