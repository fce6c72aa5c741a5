// Entries for the memtable's tests, and their order according to RocksDB.

#ifndef SHIFT_TABLE_TESTS_ENGINE_MEMTABLE_TEST_ENTRIES_H_
#define SHIFT_TABLE_TESTS_ENGINE_MEMTABLE_TEST_ENTRIES_H_

#include <array>
#include <string>

#include "db/dbformat.h"
#include "engine/memtable/entry_order.h"
#include "memory/allocator.h"
#include "rocksdb/memtablerep.h"
#include "util/coding.h"

namespace shift_table {

inline std::array<const rocksdb::Comparator*, 4> TreeComparators() {
  return {rocksdb::BytewiseComparator(), rocksdb::ReverseBytewiseComparator(),
          rocksdb::BytewiseComparatorWithU64Ts(), rocksdb::ReverseBytewiseComparatorWithU64Ts()};
}

inline std::string TestInternalKey(std::string user_key, uint64_t sequence,
                                   rocksdb::ValueType type = rocksdb::kTypeValue) {
  rocksdb::PutFixed64(&user_key, sequence << 8 | type);
  return user_key;
}

// With no value, as the tree must read none.
inline char* NewTestEntry(rocksdb::Allocator* allocator, const std::string& internal_key) {
  char* const entry =
      allocator->Allocate(rocksdb::VarintLength(internal_key.size()) + internal_key.size());
  internal_key.copy(rocksdb::EncodeVarint32(entry, internal_key.size()), internal_key.size());
  return entry;
}

inline std::string PaddedNumber(uint64_t number, size_t size = 16) {
  const std::string digits = std::to_string(number);
  return std::string(size - digits.size(), '0') + digits;
}

class SkipListOrder {
 public:
  explicit SkipListOrder(const rocksdb::Comparator* comparator) : comparator_(comparator) {}

  bool operator()(const char* a, const char* b) const {
    return comparator_.CompareKeySeq(rocksdb::GetLengthPrefixedSlice(a),
                                     rocksdb::GetLengthPrefixedSlice(b)) < 0;
  }

 private:
  rocksdb::InternalKeyComparator comparator_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_ENGINE_MEMTABLE_TEST_ENTRIES_H_
