// RocksDB's per-seek tickers, as its own table iterator keeps them.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_SEEK_STATISTICS_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_SEEK_STATISTICS_H_

#include "sstable_ext/open_file/indexed_file.h"

namespace shift_table {

class SeekStatistics {
 public:
  explicit SeekStatistics(const IndexedFile& table)
      : statistics_(table.statistics),
        last_level_(statistics_ != nullptr && table.stock.IsLastLevel()) {}

  void StartSeek() { filter_matched_ = block_read_ = awaiting_use_ = false; }

  // For a scan whose seek has been counted.
  void Resume() { block_read_ = true; }

  void FilterExcluded() {
    Record(rocksdb::LAST_LEVEL_SEEK_FILTERED, rocksdb::NON_LAST_LEVEL_SEEK_FILTERED);
  }

  void FilterMatched() {
    filter_matched_ = true;
    Record(rocksdb::LAST_LEVEL_SEEK_FILTER_MATCH, rocksdb::NON_LAST_LEVEL_SEEK_FILTER_MATCH);
  }

  void BlockRead() {
    if (statistics_ == nullptr || block_read_) return;
    block_read_ = awaiting_use_ = true;
    Record(rocksdb::LAST_LEVEL_SEEK_DATA, rocksdb::NON_LAST_LEVEL_SEEK_DATA);
  }

  void ValueUsed() {
    if (!awaiting_use_) return;
    awaiting_use_ = false;
    if (filter_matched_) {
      Record(rocksdb::LAST_LEVEL_SEEK_DATA_USEFUL_FILTER_MATCH,
             rocksdb::NON_LAST_LEVEL_SEEK_DATA_USEFUL_FILTER_MATCH);
    } else {
      Record(rocksdb::LAST_LEVEL_SEEK_DATA_USEFUL_NO_FILTER,
             rocksdb::NON_LAST_LEVEL_SEEK_DATA_USEFUL_NO_FILTER);
    }
  }

 private:
  void Record(rocksdb::Tickers last_level, rocksdb::Tickers other_level) {
    RecordTick(statistics_, last_level_ ? last_level : other_level);
  }

  rocksdb::Statistics* const statistics_;
  const bool last_level_;
  bool filter_matched_ = false;
  bool block_read_ = false;
  bool awaiting_use_ = false;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_SEEK_STATISTICS_H_
