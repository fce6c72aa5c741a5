// Tells an object's class without RTTI, which RocksDB is often built without.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_CLASS_OF_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_CLASS_OF_H_

#include <type_traits>

#include "index/base/bytes.h"

namespace shift_table {

// The address of its virtual table, with which the ABI starts it. Objects that have the same are of
// the same class. A class that is linked in twice has two.
template <typename T>
const void* ClassOf(const T& object) {
  static_assert(std::is_polymorphic_v<T>);
  return Load<const void*>(reinterpret_cast<const char*>(&object));
}

// An object points past its table's offset and type information.
inline const void* ClassWithTable(const void* const* table) { return table + 2; }

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_CLASS_OF_H_
