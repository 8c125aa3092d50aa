// The whole of asof's API.
#ifndef ASOF_ASOF_H_
#define ASOF_ASOF_H_

#include "asof/backfill.h"
#include "asof/collection.h"  // IWYU pragma: export
#include "asof/store.h"       // IWYU pragma: export

#endif  // ASOF_ASOF_H_
