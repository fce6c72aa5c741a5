#include "sstable_ext/open_file/stock_index_adapter.h"

namespace shift_table {
namespace {

class ListIterator final : public rocksdb::InternalIteratorBase<rocksdb::IndexValue> {
 public:
  explicit ListIterator(const BlockFinder* index) : index_(*index), block_(index->block_count()) {}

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

  rocksdb::Slice key() const override { return index_.list().separator(block_, &whole_); }
  rocksdb::Slice user_key() const override { return index_.list().user_separator(block_, &whole_); }
  rocksdb::IndexValue value() const override { return {index_.list().handle(block_), {}}; }
  rocksdb::Status status() const override { return status_; }

 private:
  const BlockFinder& index_;
  size_t block_;
  rocksdb::Status status_;
  mutable std::string whole_;
};

}  // namespace

void StockIndexAdapter::SwitchTo(const BlockFinder* finder) {
  const std::lock_guard lock(mutex_);
  finder_.store(finder, std::memory_order_release);
  original_.reset();
}

// Like the partitioned index, ours leaves the caller's `iterator` unused.
rocksdb::InternalIteratorBase<rocksdb::IndexValue>* StockIndexAdapter::NewIterator(
    const rocksdb::ReadOptions& options, bool disable_prefix_seek,
    rocksdb::IndexBlockIter* iterator, rocksdb::GetContext* get_context,
    rocksdb::BlockCacheLookupContext* lookup) {
  std::shared_ptr<IndexReader> reader = original();
  if (reader == nullptr) return new ListIterator(finder_.load(std::memory_order_acquire));
  auto* const result =
      reader->NewIterator(options, disable_prefix_seek, iterator, get_context, lookup);
  result->RegisterCleanup(
      [](void* held, void*) { delete static_cast<std::shared_ptr<IndexReader>*>(held); },
      new std::shared_ptr<IndexReader>(std::move(reader)), nullptr);
  return result;
}

size_t StockIndexAdapter::ApproximateMemoryUsage() const {
  const std::shared_ptr<IndexReader> reader = original();
  return sizeof(*this) + (reader == nullptr ? 0 : reader->ApproximateMemoryUsage());
}

std::shared_ptr<StockIndexAdapter::IndexReader> StockIndexAdapter::original() const {
  if (finder_.load(std::memory_order_acquire) != nullptr) return nullptr;
  const std::lock_guard lock(mutex_);
  return original_;
}

}  // namespace shift_table
