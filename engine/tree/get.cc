#include "absl/container/inlined_vector.h"
#include "engine/tree/key_search.h"
#include "engine/tree/lookups.h"
#include "engine/tree/perf_counts.h"
#include "sstable_ext/read/point_lookup.h"
#include "util/stop_watch.h"

namespace shift_table {
namespace {

using rocksdb::Status;

// A Get asks its runs in order, but first starts loading each one's line of its Bloom filter, and
// the block of the last run, which has most keys. Those waits then overlap the memtable's.
class TreeGet {
 public:
  TreeGet(const Tree& tree, const rocksdb::ReadOptions& options, const rocksdb::Slice& key)
      : tree_(tree),
        options_(options),
        key_(key, tree.root().SequenceFor(options.snapshot)),
        whole_key_(key) {
    tree.ForEachRun([&](const SortedRun& run) { Plan(run); });
  }

  Status Run(rocksdb::PinnableSlice* value) {
    const rocksdb::Slice key = key_.internal_key();
    const IndexedFile* const last = files_.empty() ? nullptr : files_.back().index.file();
    const BlockFinder::Probe probe =
        last == nullptr ? BlockFinder::Probe() : last->StartLookup(key);
    const EntryTree* const entries = tree_.EntriesToRuleOut();
    EntryTree::Cursor cursor(entries);
    if (entries != nullptr) cursor.StartSeek(key);
    if (last != nullptr) last_block_ = last->FinishLookup(probe, key);

    Status status;
    if (!AskMemTables(/*ruled_out=*/entries != nullptr && !FindsVersion(&cursor, key), value,
                      &status)) {
      AskFiles(value, &status);
      RecordTick(tree_.statistics(), rocksdb::MEMTABLE_MISS);
    }
    return status;
  }

 private:
  struct File {
    SortedRun run;
    const rocksdb::FdWithKeyRange* file;
    TableReader* reader;
    LazyIndex::Use index;
  };

  void Plan(const SortedRun& run) {
    for (const auto* file = run.FileFor(tree_.order(), key_.internal_key()); file != nullptr;
         file = run.FileAfter(file, whole_key_.bytes.ToStringView())) {
      TableReader* const reader = TableReader::From(compat::ReaderOf(*file));
      files_.push_back({run, file, reader,
                        reader == nullptr ? LazyIndex::Use() : reader->IndexAtHand(options_)});
      if (const IndexedFile* const table = files_.back().index.file())
        table->filter_bits.Prefetch(whole_key_, key_.internal_key());
    }
  }

  // Returns whether the result is final. The mutable one may be known not to have the key.
  bool AskMemTables(bool ruled_out, rocksdb::PinnableSlice* value, Status* status) {
    const rocksdb::SuperVersion& version = *tree_.version();
    const auto has_failed = [&] {
      return !status->ok() && !status->IsMergeInProgress() && !status->IsNotFound();
    };
    rocksdb::SequenceNumber unused = 0;
    if (ruled_out) PerfCounts::Add(&rocksdb::PerfContext::get_from_memtable_count);
    const bool found =
        (!ruled_out &&
         version.mem->Get(key_, value->GetSelf(), /*columns=*/nullptr, /*timestamp=*/nullptr,
                          status, &operands_, &tombstone_, &unused, options_,
                          /*immutable_memtable=*/false)) ||
        (!has_failed() && !MemTablesOf(*version.imm).empty() &&
         version.imm->Get(key_, value->GetSelf(), /*columns=*/nullptr, /*timestamp=*/nullptr,
                          status, &operands_, &tombstone_, options_));
    if (!found) return has_failed();
    value->PinSelf();
    RecordTick(tree_.statistics(), rocksdb::MEMTABLE_HIT);
    return true;
  }

  void AskFiles(rocksdb::PinnableSlice* value, Status* status) {
    compat::BlobFetcher blobs(tree_.version()->current, options_);
    KeySearch search(tree_, {whole_key_.bytes, value, status, &operands_, &tombstone_}, &blobs);
    const ReadContext context{options_, rocksdb::TableReaderCaller::kUserGet, search.context()};
    for (const File& next : files_) {
      if (search.is_covered()) break;
      if (const IndexedFile* const table = next.index.file()) {
        table->counters.Add(Counter::kGets);
        next.reader->CountRead(next.index);
        if (next.reader->has_range_tombstones()) search.ApplyTombstones(options_, *table);
        const bool filtered = table->has_filter && !tree_.SkipsFilters(next.run);
        if (!filtered || FilterMayMatch(*table, key_.internal_key(), whole_key_, context,
                                        tree_.prefix_extractor())) {
          const size_t block =
              &next == &files_.back() ? last_block_ : table->Lookup(key_.internal_key());
          *status = PointLookup(*table, key_.internal_key(), context, block).Finish(filtered);
        }
      } else {
        *status = tree_.GetFromFile(options_, next.run, *next.file, key_.internal_key(),
                                    search.context());
      }
      if (search.IsSettledBy(*next.file, next.run.level)) return;
    }
    search.Finish();
  }

  const Tree& tree_;
  const rocksdb::ReadOptions& options_;
  const rocksdb::LookupKey key_;
  const FilterEntry whole_key_;
  absl::InlinedVector<File, 12> files_;  // Whose ranges have the key, from the newest on.
  size_t last_block_ = 0;  // The key's block in the last of them, if that has its index.
  rocksdb::MergeContext operands_;
  rocksdb::SequenceNumber tombstone_ = 0;
};

}  // namespace

Status GetFromTree(const Tree& tree, const rocksdb::ReadOptions& options, const rocksdb::Slice& key,
                   rocksdb::PinnableSlice* value) {
  rocksdb::Statistics* const statistics = tree.statistics();
  const rocksdb::StopWatch watch(tree.options().clock, statistics, rocksdb::DB_GET);
  tree.counters()->Add(Counter::kTreeGets);
  rocksdb::ReadOptions labelled = options;
  labelled.io_activity = rocksdb::Env::IOActivity::kGet;
  value->Reset();
  Status status = TreeGet(tree, labelled, key).Run(value);

  const size_t bytes = status.ok() ? value->size() : 0;
  PerfCounts::Add(&rocksdb::PerfContext::get_read_bytes, bytes);
  if (statistics != nullptr) {
    RecordTick(statistics, rocksdb::NUMBER_KEYS_READ);
    if (status.ok()) RecordTick(statistics, rocksdb::BYTES_READ, bytes);
    RecordInHistogram(statistics, rocksdb::BYTES_PER_READ, bytes);
  }
  return status;
}

}  // namespace shift_table
