// The iterator that the user gets. It keeps RocksDB's statistics, and hands what is rare over to
// stock's iterator, on the same SuperVersion and sequence number.

#ifndef SHIFT_TABLE_ENGINE_TREE_TREE_ITERATOR_H_
#define SHIFT_TABLE_ENGINE_TREE_TREE_ITERATOR_H_

#include <memory>
#include <optional>

#include "engine/tree/version_picker.h"

namespace shift_table {

class TreeIterator final : public rocksdb::Iterator {
 public:
  static bool Supports(const Tree& tree, const rocksdb::ReadOptions& options);

  // Takes over a reference to the tree's SuperVersion. REQUIRES: Supports(tree, options).
  TreeIterator(const Tree& tree, const rocksdb::ReadOptions& options);
  ~TreeIterator() override;

  bool Valid() const override { return valid_; }
  rocksdb::Slice key() const override { return key_; }
  rocksdb::Slice value() const override { return value_; }
  const rocksdb::WideColumns& columns() const override;
  rocksdb::Status status() const override { return stock_ ? stock_->status() : scan_.status; }

  void SeekToFirst() override { SeekTo(scan_.options.iterate_lower_bound, /*forward=*/true); }
  void SeekToLast() override { SeekTo(scan_.options.iterate_upper_bound, /*forward=*/false); }
  void Seek(const rocksdb::Slice& target) override { SeekTo(&target, /*forward=*/true); }
  void SeekForPrev(const rocksdb::Slice& target) override { SeekTo(&target, /*forward=*/false); }
  void Next() override;
  void Prev() override;

  using Iterator::Refresh;
  rocksdb::Status Refresh(const rocksdb::Snapshot* snapshot) override;
  rocksdb::Status GetProperty(std::string name, std::string* value) override;
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 8)
  bool PrepareValue() override;
#endif
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 1)
  void Prepare(const compat::ScanRanges& ranges) override;
#endif

 private:
  // Stock's iterator too adds these to the statistics only when it goes.
  struct Steps {
    uint64_t taken = 0;
    uint64_t found = 0;
  };

  void Start();
  void Stop();
  // `target` is null for the first key, or the last.
  void SeekTo(const rocksdb::Slice* target, bool forward);
  void Trace(const rocksdb::Slice& target, bool forward) const;
  void ShowPicked(bool forward);
  void ShowSlowly(bool forward);
  void CountStep(Steps* steps);

  std::unique_ptr<rocksdb::Iterator> NewStockIterator(rocksdb::ReadOptions options);
  rocksdb::Status GetKeyPastEnd(std::string* key);
  void HandOver();
  // Also seeks stock's iterator to where ours is.
  void HandOverAtKey(bool forward);
  void ShowStock();

  bool valid_ = false;
  bool has_columns_ = false;  // Of an entity. A plain value's are made on demand.
  rocksdb::Slice key_;
  rocksdb::Slice value_;
  rocksdb::Statistics* const statistics_;
  rocksdb::SnapshotImpl snapshot_;            // For stock's iterators. It is in no list.
  std::unique_ptr<rocksdb::Iterator> stock_;  // Once it has been handed over, until a Refresh.
  std::optional<VersionPicker> picker_;       // Until the first move of that.
  Steps nexts_;
  Steps prevs_;
  uint64_t bytes_ = 0;
  mutable rocksdb::WideColumns columns_;
  Scan scan_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_TREE_ITERATOR_H_
