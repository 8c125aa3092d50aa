#include "core/query/spool.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr size_t kSpoolPendingBytesMax = 1 << 20;
constexpr size_t kSpoolReadBytes = 64 << 10;

struct RowHeader {
  uint64_t line;
  uint32_t key_bytes;
  uint32_t value_bytes;
};

absl::Status SpoolFailure(int error) { return SystemError("a temporary file in $TMPDIR", error); }

}  // namespace

absl::Status Spool::Add(const SpooledRow& row) {
  const RowHeader header{row.line, static_cast<uint32_t>(row.key.size()),
                         static_cast<uint32_t>(row.value.size())};
  pending_.append(reinterpret_cast<const char*>(&header), sizeof(header))
      .append(row.key)
      .append(row.value);
  ++count_;
  if (pending_.size() < kSpoolPendingBytesMax) return absl::OkStatus();
  if (file_.get() < 0) {
    ASOF_RETURN_IF_ERROR(log::OpenInScratch([&](const std::filesystem::path& scratch) {
      ASOF_ASSIGN_OR_RETURN(file_, log::OpenFile(scratch / "spool", O_RDWR | O_CREAT));
      return absl::OkStatus();
    }));
  }
  while (!pending_.empty()) {
    const ssize_t count = TEMP_FAILURE_RETRY(write(file_.get(), pending_.data(), pending_.size()));
    if (count < 0) return SpoolFailure(errno);
    pending_.erase(0, static_cast<size_t>(count));
    written_ += static_cast<uint64_t>(count);
  }
  return absl::OkStatus();
}

absl::Status Spool::Append(uint64_t offset, size_t bytes, std::string& out) const {
  const size_t in_file = std::min<uint64_t>(bytes, written_ - std::min(offset, written_));
  out.resize(out.size() + in_file);
  if (in_file > 0 && pread(file_.get(), &out[out.size() - in_file], in_file,
                           static_cast<off_t>(offset)) != static_cast<ssize_t>(in_file))
    return SpoolFailure(EIO);
  if (bytes > in_file) out.append(pending_, offset + in_file - written_, bytes - in_file);
  return absl::OkStatus();
}

size_t Spool::held_bytes(size_t readers) const {
  return pending_.size() + std::min<uint64_t>(readers * kSpoolReadBytes, end());
}

absl::Status Spool::ForEach(const std::function<absl::Status(const SpooledRow&)>& visit) const {
  for (Reader reader(*this, 0, end());;) {
    ASOF_ASSIGN_OR_RETURN(const SpooledRow* row, reader.Next());
    if (row == nullptr) return absl::OkStatus();
    ASOF_RETURN_IF_ERROR(visit(*row));
  }
}

absl::StatusOr<std::string_view> Spool::Reader::Take(size_t bytes) {
  if (buffer_.size() - taken_ < bytes) {
    buffer_.erase(0, std::exchange(taken_, 0));
    const size_t more = std::min<uint64_t>(std::max(bytes, kSpoolReadBytes), end_ - next_);
    ASOF_RETURN_IF_ERROR(spool_->Append(next_, more, buffer_));
    next_ += more;
  }
  taken_ += bytes;
  return std::string_view(buffer_).substr(taken_ - bytes, bytes);
}

absl::StatusOr<const SpooledRow*> Spool::Reader::Next() {
  if (next_ == end_ && taken_ == buffer_.size()) return nullptr;
  RowHeader header{};
  ASOF_ASSIGN_OR_RETURN(const std::string_view start, Take(sizeof(header)));
  std::memcpy(&header, start.data(), sizeof(header));
  ASOF_ASSIGN_OR_RETURN(const std::string_view bytes,
                        Take(size_t{header.key_bytes} + header.value_bytes));
  row_ = {header.line, bytes.substr(0, header.key_bytes), bytes.substr(header.key_bytes)};
  return &row_;
}

}  // namespace asof::core
