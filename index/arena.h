// Memory that is freed all at once.
#ifndef ASOF_INDEX_ARENA_H_
#define ASOF_INDEX_ARENA_H_

#include <cstddef>
#include <memory>
#include <vector>

namespace asof::index {

// An arena with blocks of a fixed size. The standard monotonic_buffer_resource grows its blocks by
// half each time, which would put a run well past its bound on memory.
class Arena {
 public:
  // Returns room for `count` items. The arena neither constructs nor destroys them.
  template <typename Item>
  Item* Allocate(size_t count) {
    const size_t size = count * sizeof(Item);
    bytes_ += size;
    if (size > kBlockBytes / 8) return static_cast<Item*>(NewBlock(size));
    if (std::align(alignof(Item), size, next_, left_) == nullptr)
      next_ = NewBlock(left_ = kBlockBytes);
    auto* const room = static_cast<Item*>(next_);
    next_ = room + count;
    left_ -= size;
    return room;
  }

  size_t bytes() const { return bytes_; }

 private:
  static constexpr size_t kBlockBytes = 64 << 10;

  void* NewBlock(size_t size) {
    return blocks_.emplace_back(std::make_unique_for_overwrite<std::byte[]>(size)).get();
  }

  std::vector<std::unique_ptr<std::byte[]>> blocks_;
  void* next_ = nullptr;
  size_t left_ = 0;
  size_t bytes_ = 0;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_ARENA_H_
