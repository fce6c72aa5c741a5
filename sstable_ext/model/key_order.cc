#include "sstable_ext/model/key_order.h"

#include "absl/algorithm/container.h"

namespace shift_table {

std::optional<KeyOrder> KeyOrder::For(const rocksdb::Comparator* comparator,
                                      const Settings& settings) {
  // RocksDB itself takes a comparator's name as the identity of its order.
  const std::string name = comparator->Name();
  if (name == rocksdb::BytewiseComparator()->Name() ||
      name == rocksdb::BytewiseComparatorWithU64Ts()->Name()) {
    return KeyOrder(comparator, /*reverse=*/false, /*declared=*/false);
  }
  if (name == rocksdb::ReverseBytewiseComparator()->Name() ||
      name == rocksdb::ReverseBytewiseComparatorWithU64Ts()->Name()) {
    return KeyOrder(comparator, /*reverse=*/true, /*declared=*/false);
  }
  const bool reverse = absl::c_linear_search(settings.reverse_bytewise_comparators, name);
  if (reverse || absl::c_linear_search(settings.bytewise_comparators, name)) {
    return KeyOrder(comparator, reverse, /*declared=*/true);
  }
  return std::nullopt;
}

}  // namespace shift_table
