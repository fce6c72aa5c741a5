// The iterator that a user's read gets: ours if the file has its index, and stock's until it has.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_SWITCHING_ITERATOR_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_SWITCHING_ITERATOR_H_

#include <memory>
#include <optional>

#include "sstable_ext/open_file/lazy_index.h"
#include "sstable_ext/read/table_iterator.h"

namespace shift_table {

class SwitchingIterator final : public compat::InternalIterator {
 public:
  // What rocksdb::TableReader::NewIterator was given.
  struct Arguments {
    const rocksdb::ReadOptions& options;
    const rocksdb::SliceTransform* prefix_extractor;
    rocksdb::TableReaderCaller caller;
    bool skip_filters;
    bool allow_unprepared_value;
  };
  // An open file. `tracer` may be null.
  struct File {
    rocksdb::BlockBasedTable* stock;
    LazyIndex* index;
    Counters* counters;
    rocksdb::BlockCacheTracer* tracer;
  };

  // The file must outlive all use of the iterator, though not its destruction.
  SwitchingIterator(const File& file, const Arguments& arguments);

  bool Valid() const override { return stock_ ? stock_->Valid() : ours_->Valid(); }
  rocksdb::Status status() const override { return stock_ ? stock_->status() : ours_->status(); }
  rocksdb::Slice key() const override { return stock_ ? stock_->key() : ours_->key(); }
  rocksdb::Slice user_key() const override {
    return stock_ ? stock_->user_key() : ours_->user_key();
  }
  rocksdb::Slice value() const override { return stock_ ? stock_->value() : ours_->value(); }
  bool PrepareValue() override { return !stock_ || stock_->PrepareValue(); }
  uint64_t write_unix_time() const override;
  rocksdb::IterBoundCheck UpperBoundCheckResult() override {
    return stock_ ? stock_->UpperBoundCheckResult() : ours_->UpperBoundCheckResult();
  }

  void SeekToFirst() override { StaysOnStock() ? stock_->SeekToFirst() : ours_->SeekToFirst(); }
  void SeekToLast() override { StaysOnStock() ? stock_->SeekToLast() : ours_->SeekToLast(); }
  void Seek(const rocksdb::Slice& target) override {
    StaysOnStock() ? stock_->Seek(target) : ours_->Seek(target);
  }
  void SeekForPrev(const rocksdb::Slice& target) override {
    StaysOnStock() ? stock_->SeekForPrev(target) : ours_->SeekForPrev(target);
  }
  void Next() override { StepsOnStock() ? stock_->Next() : ours_->Next(); }
  bool NextAndGetResult(rocksdb::IterateResult* result) override;
  void Prev() override { StepsOnStock() ? stock_->Prev() : ours_->Prev(); }

  void SetPinnedItersMgr(rocksdb::PinnedIteratorsManager* manager) override {
    keeper_ = manager;
    stock_ ? stock_->SetPinnedItersMgr(manager) : ours_->SetPinnedItersMgr(manager);
  }
  bool IsKeyPinned() const override {
    return stock_ ? stock_->IsKeyPinned() : ours_->IsKeyPinned();
  }
  bool IsValuePinned() const override {
    return stock_ ? stock_->IsValuePinned() : ours_->IsValuePinned();
  }

  void GetReadaheadState(rocksdb::ReadaheadFileInfo* state) override {
    stock_ ? stock_->GetReadaheadState(state) : ours_->readahead().Save(state);
  }
  void SetReadaheadState(rocksdb::ReadaheadFileInfo* state) override {
    stock_ ? stock_->SetReadaheadState(state) : ours_->readahead().Restore(state);
  }

  // Ours, for a caller that will use it directly; or null while stock's is in use. Just before a
  // seek, it may ask for the switch.
  TableIterator* ours() { return stock_ ? nullptr : &*ours_; }
  TableIterator* OursForSeek() { return StaysOnStock() ? nullptr : &*ours_; }

 private:
  bool StaysOnStock() { return stock_ && !TrySwitch(/*keep_place=*/false); }
  bool StepsOnStock() { return ABSL_PREDICT_FALSE(stock_ != nullptr) && !TrySwitchInScan(); }
  bool TrySwitch(bool keep_place);
  bool TrySwitchInScan();
  void StartStock();
  void RetireStock();
  rocksdb::InternalIterator* StockIterator(bool required) override;

  std::unique_ptr<rocksdb::InternalIterator> stock_;  // Null while ours is the one in use.
  const File& file_;
  const Arguments arguments_;
  rocksdb::PinnedIteratorsManager* keeper_ = nullptr;
  uint32_t steps_ = 0;
  bool prepared_ = false;
  std::shared_ptr<const IndexedFile> leased_;
  std::optional<TableIterator> ours_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_SWITCHING_ITERATOR_H_
