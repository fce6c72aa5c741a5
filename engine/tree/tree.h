// A column family's memtables and sorted runs at one moment.

#ifndef SHIFT_TABLE_ENGINE_TREE_TREE_H_
#define SHIFT_TABLE_ENGINE_TREE_TREE_H_

#include "engine/memtable/entry_tree.h"
#include "engine/tree/root.h"
#include "sstable_ext/read/table_reader.h"

namespace shift_table {

// Files whose ranges do not overlap, in order: a level, or one file of level 0.
struct SortedRun {
  const rocksdb::FdWithKeyRange* files = nullptr;
  size_t size = 0;
  int level = 0;
  bool is_last = false;

  // The first file that does not end before the internal key, or `size`.
  size_t Find(const KeyOrder& order, const rocksdb::Slice& key) const {
    return PartitionPoint({0, size},
                          [&](size_t i) { return order.Compare(files[i].largest_key, key) < 0; });
  }
  // The first file that a lookup of the key must ask, or null.
  const rocksdb::FdWithKeyRange* FileFor(const KeyOrder& order, const rocksdb::Slice& key) const {
    const std::string_view user_key = KeyOrder::UserKey(key);
    const size_t i = level > 0 ? Find(order, key)
                     : order.CompareModelled(KeyOrder::UserKey(files->largest_key), user_key) < 0
                         ? 1
                         : 0;
    const bool found =
        i < size && order.CompareModelled(KeyOrder::UserKey(files[i].smallest_key), user_key) <= 0;
    return found ? &files[i] : nullptr;
  }
  // The one after it, if the key's versions run on into that.
  const rocksdb::FdWithKeyRange* FileAfter(const rocksdb::FdWithKeyRange* file,
                                           std::string_view user_key) const {
    const bool runs_on = file + 1 < files + size &&
                         KeyOrder::UserKey(file->largest_key) == user_key &&
                         KeyOrder::UserKey(file[1].smallest_key) == user_key;
    return runs_on ? file + 1 : nullptr;
  }
};

// A memtable of ours, which may be read without its own methods.
struct PlainMemTable {
  const EntryTree* entries = nullptr;  // Null for any other, and if RocksDB is to check each entry.
  bool has_filter = false;
};

// Views a SuperVersion, which the caller holds. It keeps nothing of its own: RocksDB's list of a
// level's files is searched where it lies.
class Tree {
 public:
  Tree(const Root& root, rocksdb::SuperVersion* version);

  // Null if the column family does not have our table factory.
  Counters* counters() const { return counters_; }
  // If not, its reads are stock's. docs/compatibility.md has the reasons.
  bool is_supported() const { return supported_; }
  bool supports_scans() const { return supported_ && !compat::NeedsStockScans(mutable_options()); }

  const Root& root() const { return root_; }
  rocksdb::SuperVersion* version() const { return version_; }
  const rocksdb::ImmutableOptions& options() const { return *options_; }
  const rocksdb::MutableCFOptions& mutable_options() const { return version_->mutable_cf_options; }
  const rocksdb::SliceTransform* prefix_extractor() const {
    return mutable_options().prefix_extractor.get();
  }
  rocksdb::Statistics* statistics() const { return options_->stats; }
  const KeyOrder& order() const { return order_; }

  PlainMemTable PlainView(const compat::AnyMemTable& memtable) const;
  // Those of the mutable memtable, if it has some, and a key that they lack is of no concern to it.
  // REQUIRES: the reader has its sequence number.
  const EntryTree* EntriesToRuleOut() const;

  // From the newest to the oldest.
  template <typename Visit>
  void ForEachRun(Visit visit) const {
    const rocksdb::VersionStorageInfo& storage = *version_->current->storage_info();
    const int levels = storage.num_non_empty_levels();
    for (int level = 0; level < levels; ++level) {
      const rocksdb::LevelFilesBrief& files = storage.LevelFilesBrief(level);
      const size_t step = level == 0 ? 1 : files.num_files;
      for (size_t i = 0; i < files.num_files; i += step) {
        visit(SortedRun{files.files + i, step, level,
                        level + 1 == levels && i + step == files.num_files});
      }
    }
  }
  bool SkipsFilters(const SortedRun& run) const {
    return run.is_last && options_->optimize_filters_for_hits;
  }

  // For a file that is not held open. If there is a `handle`, it must be given to Close.
  rocksdb::Status Open(const rocksdb::ReadOptions& options, const SortedRun& run,
                       const rocksdb::FdWithKeyRange& file, bool skip_filters,
                       rocksdb::TableReader** reader, rocksdb::Cache::Handle** handle) const;
  void Close(rocksdb::Cache::Handle* handle) const;

  // Lookups in any file, by way of RocksDB's table cache, which also applies its range tombstones.
  rocksdb::Status GetFromFile(const rocksdb::ReadOptions& options, const SortedRun& run,
                              const rocksdb::FdWithKeyRange& file, const rocksdb::Slice& key,
                              rocksdb::GetContext* context) const;
  rocksdb::Status MultiGetFromFile(const rocksdb::ReadOptions& options, const SortedRun& run,
                                   const rocksdb::FdWithKeyRange& file,
                                   const rocksdb::MultiGetContext::Range& keys) const;

 private:
  rocksdb::HistogramImpl* ReadTimes(const SortedRun& run) const;

  Root root_;
  rocksdb::SuperVersion* version_;
  const rocksdb::ImmutableOptions* options_;
  Counters* counters_;
  KeyOrder order_;
  bool supported_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_TREE_H_
