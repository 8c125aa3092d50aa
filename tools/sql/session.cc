#include "tools/sql/session.h"

#include "log/util/status.h"

namespace asof::sql {

absl::StatusOr<Time> Instant::Oldest() {
  if (!oldest_) {
    ASOF_ASSIGN_OR_RETURN(const Stats stats, store_.GetStats());
    oldest_ = stats.oldest.value_or(Time());
  }
  return *oldest_;
}

absl::StatusOr<std::shared_ptr<Instant>> Session::Pin() {
  if (std::shared_ptr<Instant> held = instant_.lock()) return held;
  ASOF_ASSIGN_OR_RETURN(const SchemaInfo info, store_->GetSchema());
  if (!schema_ || info.version != schema_version_) {
    ASOF_ASSIGN_OR_RETURN(schema_, core::SchemaCopy::Build(info));
    schema_version_ = info.version;
  }
  auto instant = std::make_shared<Instant>(*store_, info.read_time, schema_);
  instant_ = instant;
  return instant;
}

}  // namespace asof::sql
