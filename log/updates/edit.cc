#include "log/updates/edit.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>

#include "log/util/bytes.h"

namespace asof::log {
namespace {

constexpr size_t kWordBytes = sizeof(uint64_t);
// After a change, the two states count as in step again where this many bytes agree.
constexpr size_t kAnchorBytes = 8;
// A change may drop at most this many more bytes than it puts in, unless it is the last change.
constexpr size_t kShrinkageMax = 64;

uint64_t Differences(const char* a, const char* b) {
  return LoadNumber<uint64_t>(a) ^ LoadNumber<uint64_t>(b);
}

size_t CommonStart(std::string_view a, std::string_view b) {
  const size_t most = std::min(a.size(), b.size());
  size_t size = 0;
  for (; size + kWordBytes <= most; size += kWordBytes) {
    if (const uint64_t bits = Differences(&a[size], &b[size]))
      return size + static_cast<size_t>(std::countr_zero(bits)) / 8;
  }
  while (size < most && a[size] == b[size]) ++size;
  return size;
}

// Removes the common suffix from both `a` and `b`.
void DropCommonEnd(std::string_view& a, std::string_view& b) {
  const auto drop = [&](size_t size) {
    a.remove_suffix(size);
    b.remove_suffix(size);
  };
  for (; a.size() >= kWordBytes && b.size() >= kWordBytes; drop(kWordBytes)) {
    if (const uint64_t bits = Differences(&a[a.size() - kWordBytes], &b[b.size() - kWordBytes]))
      return drop(static_cast<size_t>(std::countl_zero(bits)) / 8);
  }
  while (!a.empty() && !b.empty() && a.back() == b.back()) drop(1);
}

// `before` and `after` start differently. Cuts both down to their first change, which ends where
// they are in step again.
void KeepFirstChange(std::string_view& before, std::string_view& after, size_t bytes_max) {
  for (size_t put = kAnchorBytes / 2;
       put + kAnchorBytes <= after.size() && put < bytes_max + kAnchorBytes; put += kAnchorBytes) {
    const size_t dropped =
        before.substr(0, put + kAnchorBytes + kShrinkageMax).find(after.substr(put, kAnchorBytes));
    if (dropped == std::string_view::npos) continue;
    before = before.substr(0, dropped);
    after = after.substr(0, put);
    return DropCommonEnd(before, after);
  }
}

}  // namespace

bool MakeEdit(std::string_view before, std::string_view after, size_t bytes_max,
              std::string& edit) {
  edit.clear();
  DropCommonEnd(before, after);
  while (true) {
    const size_t kept = CommonStart(before, after);
    before.remove_prefix(kept);
    after.remove_prefix(kept);
    if (before.empty() && after.empty()) return true;
    std::string_view dropped = before;
    std::string_view put = after;
    KeepFirstChange(dropped, put, bytes_max - edit.size());
    AppendVarint(kept, edit);
    AppendVarint(dropped.size(), edit);
    AppendSized(put, edit);
    if (edit.size() > bytes_max) return false;
    before.remove_prefix(dropped.size());
    after.remove_prefix(put.size());
  }
}

bool ApplyEdits(std::string_view start, std::span<const Update> edits, std::string& state) {
  size_t bytes_max = start.size();
  for (const Update& edit : edits) bytes_max += edit.payload.size();
  state.reserve(bytes_max);
  state.assign(start).resize(bytes_max);
  char* end = state.data() + start.size();
  for (const Update& edit : edits) {
    char* at = state.data();
    for (ByteReader reader(edit.payload); !reader.done();) {
      const uint64_t kept = reader.Varint();
      const uint64_t dropped = reader.Varint();
      const std::string_view put = reader.Sized();
      const auto left = static_cast<size_t>(end - at);
      if (!reader.ok() || kept > left || dropped > left - kept) return false;
      at += kept;
      if (put.size() != dropped) {
        std::memmove(at + put.size(), at + dropped, left - kept - dropped);
        end = end + put.size() - dropped;
      }
      at += put.copy(at, put.size());
    }
  }
  state.resize(static_cast<size_t>(end - state.data()));
  return true;
}

}  // namespace asof::log
