#include "log/merkle/frontier.h"

#include <bit>

#include "log/util/bytes.h"

namespace asof::log {

std::optional<Frontier> Frontier::FromPeaks(uint64_t size, std::string_view peaks) {
  if (peaks.size() != kDigestBytes * static_cast<size_t>(std::popcount(size))) return std::nullopt;
  Frontier frontier;
  frontier.size_ = size;
  frontier.peaks_ = SplitHashes(peaks);
  return frontier;
}

void Frontier::Add(const Sha256& leaf) {
  Sha256 peak = leaf;
  for (int merges = std::countr_one(size_++); merges > 0; --merges) {
    peak = NodeHash(peaks_.back(), peak);
    peaks_.pop_back();
  }
  peaks_.push_back(peak);
}

void Frontier::Clear() {
  size_ = 0;
  peaks_.clear();
}

Sha256 Frontier::Root() const {
  if (peaks_.empty()) return Sha256Of({});
  Sha256 root = peaks_.back();
  for (size_t i = peaks_.size() - 1; i-- > 0;) root = NodeHash(peaks_[i], root);
  return root;
}

Sha256 Frontier::RootWith(const Sha256& next, uint64_t begin) const {
  Sha256 root = next;
  for (size_t i = peaks_.size(); i-- > static_cast<size_t>(std::popcount(begin));)
    root = NodeHash(peaks_[i], root);
  return root;
}

uint64_t Frontier::Fingerprint() const {
  uint64_t fingerprint = 0;
  for (const Sha256& peak : peaks_) fingerprint ^= LoadNumber<uint64_t>(peak.data());
  return fingerprint;
}

}  // namespace asof::log
