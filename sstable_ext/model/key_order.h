// The orders that we can model, with comparisons that the compiler can inline.
//
//   internal key = modelled key | timestamp, if any | trailer: sequence number and type, 8 bytes
//                  '------- user key --------------'

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_KEY_ORDER_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_KEY_ORDER_H_

#include <optional>
#include <string_view>

#include "index/models/projection.h"
#include "rocksdb/comparator.h"
#include "sstable_ext/base/settings.h"

namespace shift_table {

class KeyOrder {
 public:
  static constexpr size_t kTrailerSize = 8;

  // Empty if `comparator` is neither one of RocksDB's own nor declared in `settings`.
  // The comparator must outlive the result.
  static std::optional<KeyOrder> For(const rocksdb::Comparator* comparator,
                                     const Settings& settings);

  // REQUIRES: it is RocksDB's own bytewise comparator, or the reverse one.
  static KeyOrder Plain(const rocksdb::Comparator* comparator, bool reverse) {
    return {comparator, reverse, /*declared=*/false};
  }

  bool reverse() const { return reverse_; }
  // True if we have only the user's word for this order.
  bool declared() const { return declared_; }
  size_t timestamp_size() const { return suffix_size_ - kTrailerSize; }
  // The size of the shortest internal key.
  size_t suffix_size() const { return suffix_size_; }

  std::string_view Modelled(const rocksdb::Slice& internal_key) const {
    return {internal_key.data(), internal_key.size() - suffix_size_};
  }

  // A window over ascending modelled keys, as positions among `count` keys in this order.
  Window InFileOrder(Window window, size_t count) const {
    return reverse_ ? window.Mirrored(count) : window;
  }

  int CompareModelled(std::string_view a, std::string_view b) const {
    int order = CompareToPrefix(a, b);
    if (order == 0) order = a.size() > b.size() ? 1 : 0;
    return reverse_ ? -order : order;
  }

  int CompareUserKeys(std::string_view a, std::string_view b) const {
    const size_t size = timestamp_size();
    const int order = CompareModelled({a.data(), a.size() - size}, {b.data(), b.size() - size});
    if (order != 0 || size == 0) return order;
    return -comparator_->CompareTimestamp({a.data() + a.size() - size, size},
                                          {b.data() + b.size() - size, size});
  }

  static std::string_view UserKey(const rocksdb::Slice& internal_key) {
    return {internal_key.data(), internal_key.size() - kTrailerSize};
  }
  static uint64_t Trailer(const rocksdb::Slice& internal_key) {
    return Load<uint64_t>(internal_key.data() + internal_key.size() - kTrailerSize);
  }

  // Compares the internal key made of `user_key` and `trailer` with `other`.
  int Compare(std::string_view user_key, uint64_t trailer, const rocksdb::Slice& other) const {
    if (const int order = CompareUserKeys(user_key, UserKey(other))) return order;
    return static_cast<int>(trailer < Trailer(other)) - static_cast<int>(trailer > Trailer(other));
  }
  int Compare(const rocksdb::Slice& a, const rocksdb::Slice& b) const {
    return Compare(UserKey(a), Trailer(a), b);
  }

 private:
  KeyOrder(const rocksdb::Comparator* comparator, bool reverse, bool declared)
      : comparator_(comparator),
        suffix_size_(comparator->timestamp_size() + kTrailerSize),
        reverse_(reverse),
        declared_(declared) {}

  const rocksdb::Comparator* comparator_;
  uint32_t suffix_size_;
  bool reverse_;
  bool declared_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_KEY_ORDER_H_
