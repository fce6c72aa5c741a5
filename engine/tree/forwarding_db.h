// A StackableDB with the calls that RocksDB's does not pass on, and would answer with nothing.

#ifndef SHIFT_TABLE_ENGINE_TREE_FORWARDING_DB_H_
#define SHIFT_TABLE_ENGINE_TREE_FORWARDING_DB_H_

#include "rocksdb/utilities/stackable_db.h"
#include "sstable_ext/base/compat.h"

namespace shift_table {

class ForwardingDb : public rocksdb::StackableDB {
 public:
  explicit ForwardingDb(std::unique_ptr<rocksdb::DB> db) : StackableDB(db.release()) {}

  using StackableDB::DeleteRange;
  rocksdb::Status DeleteRange(const rocksdb::WriteOptions& options,
                              rocksdb::ColumnFamilyHandle* family, const rocksdb::Slice& begin,
                              const rocksdb::Slice& end, const rocksdb::Slice& timestamp) override {
    return db_->DeleteRange(options, family, begin, end, timestamp);
  }
  rocksdb::Status WriteWithCallback(const rocksdb::WriteOptions& options,
                                    rocksdb::WriteBatch* batch,
                                    rocksdb::UserWriteCallback* callback) override {
    return db_->WriteWithCallback(options, batch, callback);
  }
  using StackableDB::KeyMayExist;
  bool KeyMayExist(const rocksdb::ReadOptions& options, rocksdb::ColumnFamilyHandle* family,
                   const rocksdb::Slice& key, std::string* value, std::string* timestamp,
                   bool* value_found) override {
    return db_->KeyMayExist(options, family, key, value, timestamp, value_found);
  }
  void GetAllColumnFamilyMetaData(std::vector<rocksdb::ColumnFamilyMetaData>* metadata) override {
    db_->GetAllColumnFamilyMetaData(metadata);
  }
  rocksdb::Status GetStatsHistory(
      uint64_t start, uint64_t end,
      std::unique_ptr<rocksdb::StatsHistoryIterator>* history) override {
    return db_->GetStatsHistory(start, end, history);
  }
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 2)
  rocksdb::Status IngestWriteBatchWithIndex(
      const rocksdb::WriteOptions& options,
      std::shared_ptr<rocksdb::WriteBatchWithIndex> batch) override {
    return db_->IngestWriteBatchWithIndex(options, std::move(batch));
  }
#endif
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 8)
  using StackableDB::GetAsync;
  void GetAsync(const rocksdb::ReadOptions& options, rocksdb::ColumnFamilyHandle* family,
                const rocksdb::Slice& key, rocksdb::PinnableSlice* value, std::string* timestamp,
                rocksdb::Status& status, AsyncCallback& callback) override {
    db_->GetAsync(options, family, key, value, timestamp, status, callback);
  }
  using StackableDB::MultiGetAsync;
  void MultiGetAsync(const rocksdb::ReadOptions& options, size_t count,
                     rocksdb::ColumnFamilyHandle** families, const rocksdb::Slice* keys,
                     rocksdb::PinnableSlice* values, std::string* timestamps,
                     rocksdb::Status* statuses, bool sorted, AsyncCallback& callback) override {
    db_->MultiGetAsync(options, count, families, keys, values, timestamps, statuses, sorted,
                       callback);
  }
#endif
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_FORWARDING_DB_H_
