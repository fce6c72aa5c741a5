// One file's range filter, which is asked only about a block that is about to be read.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_RANGE_FILTER_READER_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_RANGE_FILTER_READER_H_

#include "absl/types/span.h"
#include "sstable_ext/model/block_list.h"
#include "sstable_ext/open_file/factory_state.h"
#include "sstable_ext/open_file/range_filter_store.h"

namespace shift_table {

// Thread-safe. Only its destructor may run after the stock reader's.
class RangeFilterReader {
 public:
  // Null if the file has no range filter, or one that cannot be used, which is reported. It reads
  // nothing yet. `factory` must outlive the result.
  static std::unique_ptr<RangeFilterReader> New(const rocksdb::BlockBasedTable::Rep& rep,
                                                const KeyOrder& order, size_t block_count,
                                                bool in_cache, Rules rules, FactoryState* factory);
  // What the result of New would report, near enough.
  static size_t MemoryUsageFor(const rocksdb::BlockBasedTable::Rep& rep, bool in_cache);

  // True only if `block` has no modelled key from `low` to `high`, in bytewise order. It may load
  // the filter; if that fails the answer is false, and the caller's read goes on.
  bool RulesOut(size_t block, KeyBound low, KeyBound high,
                const rocksdb::ReadOptions& options) const;
  // The same for all of these modelled keys, which share one read of the block.
  bool RulesOut(size_t block, absl::Span<const std::string_view> keys,
                const rocksdb::ReadOptions& options) const;

  size_t MemoryUsage() const { return sizeof(*this) + store_.MemoryUsage(); }

 private:
  RangeFilterReader(const rocksdb::BlockBasedTable::Rep& rep, const RangeFilterDirectory& directory,
                    bool in_cache, Rules rules, FactoryState* factory);

  // may_contain(part, the block's number in it) is the question.
  template <typename Question>
  bool Ask(size_t block, const rocksdb::ReadOptions& options, Question may_contain) const;
  bool Load(size_t part, const rocksdb::ReadOptions& options, RangeFilterStore::Ref* ref) const;
  void Earn(int64_t amount) const;

  const RangeFilterDirectory directory_;
  const RangeFilterStore store_;
  const int64_t load_price_;
  FactoryState& factory_;
  const rocksdb::BlockBasedTable::Rep& rep_;

  // What may be spent on loading, so that the filter never costs much more I/O than it saves.
  // Threads may lose each other's changes.
  mutable std::atomic<int64_t> balance_{0};
  mutable std::atomic<bool> damaged_{false};
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_RANGE_FILTER_READER_H_
