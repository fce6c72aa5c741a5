#include "sstable_ext/model/stock_index_adapter.h"

namespace shift_table {
namespace {

class DirectoryIterator final : public rocksdb::InternalIteratorBase<rocksdb::IndexValue> {
 public:
  explicit DirectoryIterator(const BlockFinder* index)
      : index_(*index), block_(index->block_count()) {}

  // Stepping back from block 0 wraps around, to a number that is no block.
  bool Valid() const override { return block_ < index_.block_count(); }
  void SeekToFirst() override { block_ = 0; }
  void SeekToLast() override { block_ = index_.block_count() - 1; }
  void Next() override { ++block_; }
  void Prev() override { --block_; }

  void Seek(const rocksdb::Slice& target) override {
    block_ = index_.StockBlock(index_.Finish(index_.Start(target, [](Window) {}), target), target);
  }
  void SeekForPrev(const rocksdb::Slice& /*target*/) override {
    block_ = index_.block_count();
    status_ = rocksdb::Status::InvalidArgument("an index iterator has no SeekForPrev");
  }

  rocksdb::Slice key() const override { return index_.directory().separator(block_); }
  rocksdb::Slice user_key() const override { return index_.directory().user_separator(block_); }
  rocksdb::IndexValue value() const override { return {index_.directory().handle(block_), {}}; }
  rocksdb::Status status() const override { return status_; }

 private:
  const BlockFinder& index_;
  size_t block_;
  rocksdb::Status status_;
};

class DirectoryIndexReader final : public rocksdb::BlockBasedTable::IndexReader {
 public:
  explicit DirectoryIndexReader(const BlockFinder* index) : index_(index) {}

  // Like the partitioned index, it leaves the caller's `iter` unused.
  rocksdb::InternalIteratorBase<rocksdb::IndexValue>* NewIterator(
      const rocksdb::ReadOptions&, bool, rocksdb::IndexBlockIter*, rocksdb::GetContext*,
      rocksdb::BlockCacheLookupContext*) override {
    return new DirectoryIterator(index_);
  }

  // The index's owner counts its memory.
  size_t ApproximateMemoryUsage() const override { return sizeof(*this); }

 private:
  const BlockFinder* index_;
};

}  // namespace

std::unique_ptr<rocksdb::BlockBasedTable::IndexReader> NewStockIndexAdapter(
    const BlockFinder* index) {
  return std::make_unique<DirectoryIndexReader>(index);
}

}  // namespace shift_table
