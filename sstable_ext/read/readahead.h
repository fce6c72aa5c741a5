// Readahead for one iterator. RocksDB's own prefetcher decides, from the series of blocks that
// stock's iterator would have shown it.
//
// Where readahead is a hint to the kernel, blocks that are in memory only count towards its start,
// so a warm scan makes no system call. Nothing is allocated until readahead could begin.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_READAHEAD_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_READAHEAD_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "sstable_ext/open_file/indexed_file.h"
#include "table/block_based/block_prefetcher.h"

namespace shift_table {

class Readahead {
 public:
  // `prefix_extractor` may be null.
  Readahead(const IndexedFile& table, const rocksdb::ReadOptions& options,
            const rocksdb::SliceTransform* prefix_extractor)
      : table_(table), options_(options), prefix_extractor_(prefix_extractor) {}

  // The iterator's moves, other than Next. `target` is null for the first key.
  void SeekForward(const rocksdb::Slice* target) {
    StopTrimming();
    trims_ = !went_backward_;
    if (options_.prefix_same_as_start && target != nullptr) SetPrefix(*target);
  }
  void SeekBackward() {
    StopTrimming();
    went_backward_ = true;
  }
  void StepBackward() {
    // Stock's iterator notes the turn only if it has looked ahead of its block.
    if (state_ != nullptr && run_end_ <= state_->window_end) went_backward_ = true;
    StopTrimming();
  }
  // The iterator has become invalid, and stock's would have let go of its block.
  void Stop() { stopped_ = true; }

  // For a block that needs no read. Returns false if stock's iterator would still have had it.
  bool Pass(size_t block) {
    if (RestsOn(block)) return false;
    ExtendRun(block);
    if (!table_.kernel_reads_ahead.load(std::memory_order_relaxed)) ReportPassed(block);
    return true;
  }
  // For a block that must be read. Returns the buffer to read it through, or null.
  rocksdb::FilePrefetchBuffer* Prepare(size_t block, const ReadContext& context);
  // Gives `ref` the block, if readahead stopped short of it because it was in memory.
  bool Take(size_t block, BlockRef* ref) {
    if (state_ == nullptr || state_->found.empty() || state_->found.back().first != block) {
      return false;
    }
    *ref = std::move(state_->found.back().second);
    state_->found.pop_back();
    return true;
  }

  // Whether passing the block before this one could make or break the run.
  bool IsJustAhead(size_t block) const { return block - run_end_ <= 1 && run_ != 0; }
  // How many consecutive blocks the iterator has come through.
  size_t run_length() const { return run_end_ - run_begin_; }

  // Carry the readahead size from one file of a level to the next.
  void Save(rocksdb::ReadaheadFileInfo* carried) const;
  void Restore(rocksdb::ReadaheadFileInfo* carried);
  // Goes on from where `stock`, a block-based table's iterator over the same file, has got to.
  // REQUIRES: it has no buffer, which would call back into it.
  void TakeOver(rocksdb::InternalIterator* stock);
  static bool HasBuffer(rocksdb::InternalIterator* stock);

 private:
  struct State {
    explicit State(size_t initial_size) : prefetcher(0, initial_size) {}
    void ForgetWindow() {
      window_end = 0;
      found.clear();
    }

    rocksdb::BlockPrefetcher prefetcher;
    // What it has been told: of this run, so many blocks, and none from `unreported` on.
    size_t run = 0;
    size_t reported = 0;
    size_t unreported = 0;
    // The last readahead would have ended here, but for these blocks, which are last first.
    size_t window_end = 0;
    std::vector<std::pair<size_t, BlockRef>> found;
    // For Trim.
    rocksdb::TableReaderCaller caller = rocksdb::TableReaderCaller::kUserIterator;
    bool traced = false;
  };

  void StopTrimming() {
    trims_ = false;
    if (state_ != nullptr) state_->ForgetWindow();
  }
  bool RestsOn(size_t block) const { return block + 1 == run_end_ && !stopped_; }
  void ExtendRun(size_t block) {
    if (block != run_end_ || run_ == 0) {
      run_begin_ = block;
      ++run_;
    }
    run_end_ = block + 1;
    stopped_ = false;
  }
  size_t blocks_before_readahead() const {
    return table_.rep.table_options.num_file_reads_for_auto_readahead;
  }
  uint64_t OffsetOf(size_t block) const { return table_.index.list().handle(block).offset(); }
  size_t SizeOf(size_t block) const {
    return rocksdb::BlockBasedTable::BlockSizeWithTrailer(table_.index.list().handle(block));
  }

  void SetPrefix(const rocksdb::Slice& target);
  State& state();
  void ReportPassed(size_t block);
  void ReportUpTo(size_t block);
  void Report(size_t block);
  bool CanTrim() const;
  uint64_t Trim(uint64_t end);
  bool ScanEndsIn(size_t block) const;

  const IndexedFile& table_;
  const rocksdb::ReadOptions& options_;
  const rocksdb::SliceTransform* const prefix_extractor_;
  // The latest run of consecutive blocks, and its number.
  size_t run_begin_ = 0;
  size_t run_end_ = 0;
  size_t run_ = 0;
  bool stopped_ = true;
  bool trims_ = false;
  bool went_backward_ = false;  // After which stock's iterator never trims again.
  std::unique_ptr<State> state_;
  std::string prefix_;  // Of the last seek, with prefix_same_as_start.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_READAHEAD_H_
