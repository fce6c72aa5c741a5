// RocksDB's block-based table factory, which can be copied and cloned only from 9.8 on.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_COPYABLE_FACTORY_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_COPYABLE_FACTORY_H_

#include <memory>

#include "sstable_ext/base/compat.h"
#include "table/block_based/block_based_table_factory.h"

namespace shift_table::compat {

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 8)

using CopyableFactory = rocksdb::BlockBasedTableFactory;

#else

// A private member, which an explicit instantiation may name.
void ShareReservation(const rocksdb::BlockBasedTableFactory& from,
                      rocksdb::BlockBasedTableFactory* to);
template <auto kReservation>
struct FactoryAccess {
  friend void ShareReservation(const rocksdb::BlockBasedTableFactory& from,
                               rocksdb::BlockBasedTableFactory* to) {
    to->*kReservation = from.*kReservation;
  }
};
template struct FactoryAccess<&rocksdb::BlockBasedTableFactory::table_reader_cache_res_mgr_>;

class CopyableFactory : public rocksdb::BlockBasedTableFactory {
 public:
  explicit CopyableFactory(const BlockBasedTableFactory& other)
      : BlockBasedTableFactory(*other.GetOptions<rocksdb::BlockBasedTableOptions>()) {
    ShareReservation(other, this);
  }
  virtual std::unique_ptr<rocksdb::TableFactory> Clone() const = 0;
};

#endif

}  // namespace shift_table::compat

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_COPYABLE_FACTORY_H_
