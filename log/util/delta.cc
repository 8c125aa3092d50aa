#include "log/util/delta.h"

#include <zstd.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <memory>
#include <new>

#include "log/util/bytes.h"

namespace asof::log {
namespace {

// A frame refers back this far at most, which is also the most that a decoder takes by default.
constexpr int kWindowBitsMax = 27;
constexpr int kWindowBitsMin = 10;
constexpr uint64_t kDeltaResultBytesMax = 1 << 30;

}  // namespace

std::string MakeDelta(std::string_view base, std::string_view bytes) {
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(),
                                                                     ZSTD_freeCCtx);
  const auto bits = static_cast<int>(std::bit_width(base.size() + bytes.size()));
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_windowLog,
                         std::clamp(bits, kWindowBitsMin, kWindowBitsMax));
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_enableLongDistanceMatching, 1);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
  ZSTD_CCtx_refPrefix(context.get(), base.data(), base.size());
  std::string delta(ZSTD_compressBound(bytes.size()), '\0');
  const size_t size =
      ZSTD_compress2(context.get(), delta.data(), delta.size(), bytes.data(), bytes.size());
  if (ZSTD_isError(size) != 0) throw std::bad_alloc();  // Nothing else can fail here.
  return delta.substr(0, size);
}

std::optional<std::string> ApplyDelta(std::string_view base, std::string_view delta) {
  const uint64_t size = ZSTD_getFrameContentSize(delta.data(), delta.size());
  if (size > kDeltaResultBytesMax)
    return std::nullopt;  // Zstandard's error values are larger still.
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                     ZSTD_freeDCtx);
  ZSTD_DCtx_refPrefix(context.get(), base.data(), base.size());
  std::string bytes(size, '\0');
  if (ZSTD_decompressDCtx(context.get(), bytes.data(), size, delta.data(), delta.size()) != size)
    return std::nullopt;
  return bytes;
}

bool IsDelta(std::string_view bytes) {
  return bytes.size() >= sizeof(uint32_t) && LoadNumber<uint32_t>(bytes.data()) == ZSTD_MAGICNUMBER;
}

}  // namespace asof::log
