#include "tests/support/metered_db.h"

#include <fcntl.h>
#include <unistd.h>

#include <iostream>
#include <utility>

#include "tests/support/heap.h"

namespace shift_table {
namespace {

bool AllowsDirectIo(const std::string& path) {
  const int file = open((path + "/CURRENT").c_str(), O_RDONLY | O_DIRECT);
  return file >= 0 && close(file) == 0;
}

}  // namespace

std::ostream& operator<<(std::ostream& out, Files files) {
  static constexpr std::array kNames{"Plain",   "PlainDirect", "PlainMapped",
                                     "Watched", "NoPrefetch",  "WatchedDirect"};
  return out << kNames[static_cast<size_t>(files)];
}

MeteredDb::MeteredDb(rocksdb::Options options, const std::string& path, Files files, bool read_only)
    : cache_(
          options.table_factory->GetOptions<rocksdb::BlockBasedTableOptions>()->block_cache.get()) {
  if (files == Files::kPlainDirect || files == Files::kWatchedDirect) {
    options.use_direct_reads = AllowsDirectIo(path);
    if (!options.use_direct_reads) files = Files::kNoPrefetch;
  }
  options.allow_mmap_reads = files == Files::kPlainMapped;
  if (files == Files::kWatched || files == Files::kNoPrefetch || files == Files::kWatchedDirect) {
    using Prefetches = WatchedFileSystem::Prefetches;
    file_system_ = std::make_shared<WatchedFileSystem>(
        files == Files::kWatched ? Prefetches::kSupported : Prefetches::kUnsupported);
    env_ = rocksdb::NewCompositeEnv(file_system_);
    options.env = env_.get();
  } else if (options.statistics == nullptr) {
    options.statistics = rocksdb::CreateDBStatistics();
  }
  statistics_ = options.statistics;

  const rocksdb::Status status = read_only ? SHIFT_TABLE_OPEN(&db_, OpenForReadOnly, options, path)
                                           : SHIFT_TABLE_OPEN(&db_, Open, options, path);
  if (!status.ok()) {
    std::cerr << "cannot open " << path << ": " << status.ToString() << "\n";
    std::abort();
  }
  NoteCacheUsage();
}

std::unique_ptr<rocksdb::Iterator> MeteredDb::NewIterator(
    const rocksdb::ReadOptions& options) const {
  return std::unique_ptr<rocksdb::Iterator>(db_->NewIterator(options));
}

uint64_t MeteredDb::TakeTicker(rocksdb::Tickers ticker) const {
  return statistics_->getAndResetTickerCount(ticker);
}

void MeteredDb::Get(const std::string& key, const rocksdb::ReadOptions& options) {
  rocksdb::PinnableSlice value;
  const rocksdb::Status status = db_->Get(options, db_->DefaultColumnFamily(), key, &value);
  Note(status, value);
  NoteCacheUsage();
}

void MeteredDb::MultiGet(const Keys& keys, const rocksdb::ReadOptions& options) {
  const std::vector<rocksdb::Slice> slices(keys.begin(), keys.end());
  std::vector<rocksdb::PinnableSlice> values(keys.size());
  std::vector<rocksdb::Status> statuses(keys.size());
  db_->MultiGet(options, db_->DefaultColumnFamily(), keys.size(), slices.data(), values.data(),
                statuses.data());
  for (size_t i = 0; i < keys.size(); ++i) Note(statuses[i], values[i]);
  NoteCacheUsage();
}

void MeteredDb::Walk(rocksdb::Iterator* iterator, size_t count, bool forward) {
  while (iterator->Valid()) {
    Note(iterator->key());
    Note(iterator->value());
    if (--count == 0) break;
    forward ? iterator->Next() : iterator->Prev();
  }
  Note(iterator->status(), "end");
  NoteCacheUsage();
}

void MeteredDb::Scan(const std::string& first, const std::string& end,
                     rocksdb::ReadOptions options) {
  const rocksdb::Slice bound(end);
  options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> iterator = NewIterator(options);
  iterator->Seek(first);
  Walk(iterator.get(), SIZE_MAX);
}

void MeteredDb::Weigh(std::shared_ptr<rocksdb::Iterator> iterator) {
  if (iterator == nullptr) return;
  // What it has pinned stays in the cache, for others to evict.
  const auto evictable = [&] {
    return cache_ == nullptr ? 0
                             : static_cast<int64_t>(cache_->GetUsage() - cache_->GetPinnedUsage());
  };
  const int64_t before = evictable();
  const int64_t freed = -HeapGrowthOf([&] { iterator.reset(); });
  if (HeapInUse() == 0) return;
  costs_.iterator_bytes =
      std::max(static_cast<int64_t>(costs_.iterator_bytes), freed + evictable() - before);
}

void MeteredDb::NoteCacheUsage() {
  if (cache_ == nullptr) return;
  costs_.peak_usage = std::max<uint64_t>(costs_.peak_usage, cache_->GetUsage());
}

Costs MeteredDb::TakeCosts() {
  if (file_system_ == nullptr) {
    costs_.reads =
        TakeTicker(rocksdb::LAST_LEVEL_READ_COUNT) + TakeTicker(rocksdb::NON_LAST_LEVEL_READ_COUNT);
    costs_.bytes =
        TakeTicker(rocksdb::LAST_LEVEL_READ_BYTES) + TakeTicker(rocksdb::NON_LAST_LEVEL_READ_BYTES);
  } else {
    costs_.reads = file_system_->reads.requests.exchange(0);
    costs_.bytes = file_system_->reads.bytes.exchange(0);
    costs_.prefetches = file_system_->prefetches.requests.exchange(0);
    costs_.prefetch_bytes = file_system_->prefetches.bytes.exchange(0);
  }
  return std::exchange(costs_, {});
}

void MeteredDb::Note(const rocksdb::Slice& answer) {
  costs_.answers = costs_.answers * 31 + std::hash<std::string_view>()(answer.ToStringView());
}

void MeteredDb::Note(const rocksdb::Status& status, const rocksdb::Slice& answer) {
  if (!status.ok() && !status.IsNotFound()) ++costs_.failures;
  Note(status.ok() ? answer : "none");
}

}  // namespace shift_table
