// What reads across the tree need of RocksDB, where that differs between the versions that we
// support.

#ifndef SHIFT_TABLE_ENGINE_TREE_COMPAT_H_
#define SHIFT_TABLE_ENGINE_TREE_COMPAT_H_

#include <atomic>
#include <memory>

#include "db/arena_wrapped_db_iter.h"
#include "db/blob/blob_fetcher.h"
#include "db/db_impl/db_impl.h"
#include "db/memtable.h"
#include "db/version_set.h"
#include "db/wide/wide_column_serialization.h"
#include "sstable_ext/base/class_of.h"
#include "sstable_ext/base/compat.h"

namespace shift_table::compat {

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 9)
using AnyMemTable = rocksdb::ReadOnlyMemTable;
#else
using AnyMemTable = rocksdb::MemTable;
#endif

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 8)
using BlobFetcher = rocksdb::VersionBlobFetcher;
#else
using BlobFetcher = rocksdb::BlobFetcher;
#endif

// Options.

inline const rocksdb::ImmutableOptions& OptionsOf(const rocksdb::SuperVersion& version) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 11)
  return version.cfd->ioptions();
#else
  return *version.cfd->ioptions();
#endif
}

inline const rocksdb::TableFactory& TableFactoryOf(const rocksdb::SuperVersion& version) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 8)
  return *version.mutable_cf_options.table_factory;
#else
  return *OptionsOf(version).table_factory;
#endif
}

// Whether the column family has a setting that only stock's reads obey: they start compactions, or
// find blobs that are in no file of the tree yet.
inline bool NeedsStockReads([[maybe_unused]] const rocksdb::SuperVersion& version) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 2)
  return version.mutable_cf_options.read_triggered_compaction_threshold > 0 ||
         OptionsOf(version).enable_blob_direct_write;
#else
  return false;
#endif
}

// The same for its scans, which start flushes or write range tombstones.
inline bool NeedsStockScans([[maybe_unused]] const rocksdb::MutableCFOptions& options) {
  bool needs = false;
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 2)
  needs |= options.memtable_op_scan_flush_trigger > 0;
#endif
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 2)
  needs |= options.min_tombstones_for_range_conversion > 0;
#endif
  return needs;
}

inline bool NeedsStockIterator(const rocksdb::ReadOptions& options) {
  bool needs = false;
#if !SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 0)
  needs |= options.managed;
#endif
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 0)
  needs |= options.auto_refresh_iterator_with_snapshot;
#endif
  return needs;
}

// Whether a scan with prefix_same_as_start keeps to no prefix if its first key has none.
inline constexpr bool kPrefixMayBeAbsent = SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 2);

// Files.

// Null unless the file is held open.
inline rocksdb::TableReader* ReaderOf(const rocksdb::FdWithKeyRange& file) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 1)
  // One that was opened late is not in the level's copy of the descriptor.
  rocksdb::TableReader* const reader = file.fd.pinned_reader.Get();
  return reader != nullptr ? reader : file.file_metadata->fd.pinned_reader.Get();
#else
  return file.fd.table_reader;
#endif
}

// Calls `call` with the arguments in which a table cache takes these options.
template <typename Call>
rocksdb::Status WithFileOptions(const rocksdb::MutableCFOptions& options, Call call) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 8)
  return call(options);
#else
  return call(options.block_protection_bytes_per_key, options.prefix_extractor);
#endif
}

// `rest` is what TableCache::FindTable takes from no_io on. There may be a reader and no handle.
template <typename... Rest>
rocksdb::Status FindTable(const rocksdb::SuperVersion& version, const rocksdb::ReadOptions& options,
                          const rocksdb::FileOptions& file_options,
                          const rocksdb::FileMetaData& file, rocksdb::TableReader** reader,
                          rocksdb::TableCache::TypedHandle** handle, Rest... rest) {
  rocksdb::TableCache& cache = *version.cfd->table_cache();
  const rocksdb::InternalKeyComparator& order = OptionsOf(version).internal_comparator;
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 1)
  return cache.FindTable(options, file_options, order, file, handle, version.mutable_cf_options,
                         reader, rest...);
#else
  rocksdb::Status status = WithFileOptions(version.mutable_cf_options, [&](const auto&... with) {
    return cache.FindTable(options, file_options, order, file, handle, with..., rest...);
  });
  if (status.ok()) *reader = cache.get_cache().Value(*handle);
  return status;
#endif
}

// Memtables.

inline bool AreOfOneClass([[maybe_unused]] const AnyMemTable& a,
                          [[maybe_unused]] const AnyMemTable& b) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 9)
  return ClassOf(a) == ClassOf(b);
#else
  return true;
#endif
}

inline rocksdb::InternalIterator* NewIterator(AnyMemTable* memtable,
                                              const rocksdb::ReadOptions& options,
                                              rocksdb::Arena* arena,
                                              const rocksdb::SliceTransform* extractor) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 10)
  return memtable->NewIterator(options, /*seqno_to_time_mapping=*/nullptr, arena, extractor,
                               /*for_flush=*/false);
#else
  return memtable->NewIterator(options, /*seqno_to_time_mapping=*/nullptr, arena, extractor);
#endif
}

inline bool IsSet(const std::atomic_bool& flag) { return flag; }
inline bool IsSet(const rocksdb::RelaxedAtomic<bool>& flag) { return flag.LoadRelaxed(); }

// Iterators.

// Stock's, with no handle, as the user may have destroyed that. So it does not trace or refresh,
// and never writes. It takes a reference to `version`.
inline std::unique_ptr<rocksdb::Iterator> NewDbIterator(rocksdb::DBImpl* db,
                                                        const rocksdb::ReadOptions& options,
                                                        rocksdb::SuperVersion* version,
                                                        rocksdb::SequenceNumber sequence) {
  auto iterator = std::make_unique<rocksdb::ArenaWrappedDBIter>();
  const auto init = [&](auto... rest) {
    iterator->Init(db->GetEnv(), options, OptionsOf(*version), version->mutable_cf_options,
                   version->current, sequence, rest...);
  };
  constexpr std::nullptr_t kNoCallback = nullptr, kNoHandle = nullptr;
  constexpr bool kExposesBlobIndex = false, kRefreshes = false;
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 5)
  init(version->version_number, kNoCallback, kNoHandle, kExposesBlobIndex, kRefreshes,
       /*active_mem=*/nullptr, /*db_impl=*/nullptr, version->cfd);
#elif SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 2)
  init(version->version_number, kNoCallback, kNoHandle, kExposesBlobIndex, kRefreshes,
       /*active_mem=*/nullptr);
#else
  init(version->mutable_cf_options.max_sequential_skip_in_iterations, version->version_number,
       kNoCallback, kNoHandle, kExposesBlobIndex, kRefreshes);
#endif

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 5)
  // It makes its cursors at the first move, and only those that any prepared ranges need.
  iterator->StoreDeferredInitInfo(db, version->cfd, version->Ref(), sequence,
                                  /*allow_mark_memtable_for_flush=*/false);
#else
  iterator->SetIterUnderDBIter(db->NewInternalIterator(
      iterator->GetReadOptions(), version->cfd, version->Ref(), iterator->GetArena(), sequence,
      /*allow_unprepared_value=*/true, iterator.get()));
#endif
  return iterator;
}

// The ranges of a MultiScan, as Iterator::Prepare takes them.
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 6)
using ScanRanges = rocksdb::MultiScanArgs;
#elif SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 1)
using ScanRanges = std::vector<rocksdb::ScanOptions>;
#endif

// Fails for an entity that has a column in a blob file.
inline rocksdb::Status ParseEntity(rocksdb::Slice entity, rocksdb::WideColumns* columns) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 8)
  return rocksdb::WideColumnSerialization::DeserializeSimple(entity, *columns);
#else
  return rocksdb::WideColumnSerialization::Deserialize(entity, *columns);
#endif
}

// A build of RocksDB may define a hook that ends a long scan.
inline bool IsScanAborted() {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 9)
  return ROCKSDB_THREAD_YIELD_CHECK_ABORT();
#else
  ROCKSDB_THREAD_YIELD_HOOK();
  return false;
#endif
}

}  // namespace shift_table::compat

#endif  // SHIFT_TABLE_ENGINE_TREE_COMPAT_H_
