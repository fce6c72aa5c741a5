// The order of a memtable's entries under RocksDB's own four comparators.
//
//   entry = varint32 size | name | timestamp, if any | type, 1 byte | sequence number, 7 | value...
//                           '------------------- internal key --------------------------'
//
// Names go in either bytewise order, then timestamps and sequence numbers descend. The type does
// not count, as in RocksDB's skip list. At least 8 bytes follow a name, so it is read in words.

#ifndef SHIFT_TABLE_ENGINE_MEMTABLE_ENTRY_ORDER_H_
#define SHIFT_TABLE_ENGINE_MEMTABLE_ENTRY_ORDER_H_

#include <algorithm>
#include <cstdint>
#include <optional>

#include "index/base/bytes.h"
#include "rocksdb/comparator.h"
#include "rocksdb/slice.h"

namespace shift_table {

inline rocksdb::Slice InternalKeyOf(const char* entry) {
  uint32_t size = static_cast<uint8_t>(*entry++);
  if (__builtin_expect(size >= 0x80, 0)) {
    size &= 0x7f;
    for (uint32_t shift = 7, byte = 0x80; byte >= 0x80 && shift < 32; shift += 7) {
      byte = static_cast<uint8_t>(*entry++);
      size |= (byte & 0x7f) << shift;
    }
  }
  return {entry, size};
}

// A view of an internal key, or of the gap that follows it.
struct EntryKey {
  const char* name;
  uint32_t name_size;
  bool gap = false;

  EntryKey JustAfter() const { return {name, name_size, true}; }
};

class EntryOrder {
 public:
  // Empty for any other comparator, whatever it calls itself.
  static std::optional<EntryOrder> For(const rocksdb::Comparator* comparator) {
    if (comparator == rocksdb::BytewiseComparator()) return EntryOrder(false, 0);
    if (comparator == rocksdb::ReverseBytewiseComparator()) return EntryOrder(true, 0);
    if (comparator == rocksdb::BytewiseComparatorWithU64Ts()) return EntryOrder(false, 8);
    if (comparator == rocksdb::ReverseBytewiseComparatorWithU64Ts()) return EntryOrder(true, 8);
    return std::nullopt;
  }

  EntryKey Key(const rocksdb::Slice& internal_key) const {
    return {internal_key.data(), static_cast<uint32_t>(internal_key.size() - suffix_size_)};
  }
  EntryKey KeyOf(const char* entry) const { return Key(InternalKeyOf(entry)); }

  static uint32_t SharedBytes(EntryKey a, EntryKey b) {
    const size_t limit = std::min(a.name_size, b.name_size);
    for (size_t i = 0; i < limit; i += 8) {
      const uint64_t difference = Load<uint64_t>(a.name + i) ^ Load<uint64_t>(b.name + i);
      if (difference != 0) return std::min<size_t>(limit, i + absl::countr_zero(difference) / 8);
    }
    return limit;
  }

  int Compare(const char* entry, EntryKey key) const {
    const EntryKey own = KeyOf(entry);
    const uint32_t shared = SharedBytes(own, key);
    if (shared < own.name_size || shared < key.name_size) {
      return (ByteAt(own, shared) < ByteAt(key, shared)) != reverse_ ? -1 : 1;
    }
    if (suffix_size_ > kTrailerSize) {
      const auto own_time = Load<uint64_t>(own.name + shared);
      const auto time = Load<uint64_t>(key.name + shared);
      if (own_time != time) return own_time > time ? -1 : 1;
    }
    if (Sequence(own) != Sequence(key)) return Sequence(own) > Sequence(key) ? -1 : 1;
    return key.gap ? -1 : 0;
  }
  bool Before(const char* entry, EntryKey key) const { return Compare(entry, key) < 0; }
  bool Before(const char* entry, const char* other) const { return Before(entry, KeyOf(other)); }

  // The 8 bytes of a name that follow the first `skip`, as a number. Among names that share those
  // first bytes, a lesser head means an earlier key. Equal heads say nothing.
  uint64_t Head(EntryKey key, uint32_t skip) const {
    uint64_t head = 0;
    if (skip < key.name_size) {
      head = __builtin_bswap64(Load<uint64_t>(key.name + skip));
      const uint32_t size = key.name_size - skip;
      if (size < 8) head &= ~(~uint64_t{0} >> (8 * size));
    }
    return reverse_ ? ~head : head;
  }

 private:
  static constexpr uint32_t kTrailerSize = 8;

  EntryOrder(bool reverse, uint32_t timestamp_size)
      : suffix_size_(timestamp_size + kTrailerSize), reverse_(reverse) {}

  static int ByteAt(EntryKey key, uint32_t i) {
    return i < key.name_size ? static_cast<uint8_t>(key.name[i]) : -1;
  }
  uint64_t Sequence(EntryKey key) const {
    return Load<uint64_t>(key.name + key.name_size + suffix_size_ - kTrailerSize) >> 8;
  }

  uint32_t suffix_size_;
  bool reverse_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_MEMTABLE_ENTRY_ORDER_H_
