// An SST file that is open outside any database, with stock code alone.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_STOCK_TABLE_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_STOCK_TABLE_H_

#include <memory>
#include <string>

#include "rocksdb/sst_file_reader.h"
#include "sstable_ext/base/compat.h"
#include "table/block_based/block_based_table_factory.h"

namespace shift_table {

class StockTable {
 public:
  explicit StockTable(const rocksdb::Comparator* comparator) : reader_(OptionsFor(comparator)) {}

  rocksdb::Status Open(const std::string& path) { return reader_.Open(path); }
  // REQUIRES: it is open.
  const rocksdb::BlockBasedTable& table() const { return *factory_->table; }

 private:
  // SstFileReader knows how to open a file in every version, but keeps the table to itself.
  struct CapturingFactory final : rocksdb::BlockBasedTableFactory {
    using BlockBasedTableFactory::NewTableReader;
    rocksdb::Status NewTableReader(const rocksdb::ReadOptions& read_options,
                                   const rocksdb::TableReaderOptions& options,
                                   std::unique_ptr<rocksdb::RandomAccessFileReader>&& file,
                                   uint64_t size, std::unique_ptr<rocksdb::TableReader>* reader,
                                   bool prefetch) const override {
      rocksdb::Status status = BlockBasedTableFactory::NewTableReader(
          read_options, options, std::move(file), size, reader, prefetch);
      table = static_cast<rocksdb::BlockBasedTable*>(reader->get());
      return status;
    }

    mutable const rocksdb::BlockBasedTable* table = nullptr;
  };

  rocksdb::Options OptionsFor(const rocksdb::Comparator* comparator) const {
    rocksdb::Options options;
    options.table_factory = factory_;
    options.comparator = comparator;
    return options;
  }

  const std::shared_ptr<CapturingFactory> factory_ = std::make_shared<CapturingFactory>();
  rocksdb::SstFileReader reader_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_STOCK_TABLE_H_
