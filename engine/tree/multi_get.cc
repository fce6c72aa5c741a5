#include "absl/container/fixed_array.h"
#include "absl/container/inlined_vector.h"
#include "engine/tree/key_search.h"
#include "engine/tree/lookups.h"
#include "engine/tree/perf_counts.h"
#include "sstable_ext/read/batch_lookup.h"
#include "sstable_ext/read/point_lookup.h"
#include "util/stop_watch.h"

namespace shift_table {
namespace {

using rocksdb::KeyContext;
using KeyRange = rocksdb::MultiGetContext::Range;
constexpr size_t kBatchSize = rocksdb::MultiGetContext::MAX_BATCH_SIZE;

// Takes up to 32 sorted keys through the runs. In each, all keys take one step before any takes the
// next, whichever files they are in, so that their waits for memory overlap.
class TreeBatch {
 public:
  // `range` has the keys that the memtables have left.
  TreeBatch(const Tree& tree, const rocksdb::ReadOptions& options, KeyRange* range)
      : tree_(tree),
        options_(options),
        range_(*range),
        blobs_(tree.version()->current, options),
        keys_(range->KeysLeft()) {
    auto next = keys_.begin();
    for (auto at = range->begin(); at != range->end(); ++at) {
      open_.push_back(&(next++)->emplace(tree, at, &blobs_));
    }
  }

  void Run() {
    tree_.ForEachRun([&](const SortedRun& run) { Ask(run); });
    for (Key* key : open_) key->search.Finish();
    if (runs_read_ > 0)
      RecordInHistogram(tree_.statistics(), rocksdb::NUM_LEVEL_READ_PER_MULTIGET, runs_read_);
  }

 private:
  struct Key {
    Key(const Tree& tree, const KeyRange::Iterator& place, compat::BlobFetcher* blobs)
        : at(place),
          context(*at),
          whole(context.ukey_without_ts),
          search(tree,
                 {whole.bytes, context.value, context.s, &context.merge_context,
                  &context.max_covering_tombstone_seq},
                 blobs) {
      context.get_context = search.context();
    }
    Key(const Key&) = delete;
    Key& operator=(const Key&) = delete;

    KeyRange::Iterator at;
    KeyContext& context;
    const FilterEntry whole;
    KeySearch search;
    bool settled = false;
    // In the run that is being asked.
    const rocksdb::FdWithKeyRange* file = nullptr;
    std::optional<PointLookup> lookup;  // If it has passed the filter of a file with an index.
    BlockRef block;
  };
  using Keys = absl::InlinedVector<Key*, kBatchSize>;

  // The keys that fall in one file.
  struct Group {
    absl::Span<Key* const> keys;
    TableReader* reader;
    LazyIndex::Use index;
    // Whether each key has a block to itself that seems to be in memory. If not, the file's own
    // MultiGet plans their reads.
    bool apart = false;

    const IndexedFile* table() const {
      return index.file() != nullptr && CanMultiGet(*index.file()) ? index.file() : nullptr;
    }
  };

  void Ask(const SortedRun& run) {
    Keys asked;
    for (Key* key : open_) {
      key->file = run.FileFor(tree_.order(), key->context.ikey);
      if (key->file != nullptr && !key->search.is_covered()) asked.push_back(key);
    }
    while (!asked.empty()) {
      AskFiles(run, asked);
      for (Key* key : asked) key->file = run.FileAfter(key->file, key->whole.bytes.ToStringView());
      // A tombstone that was found in this run may be older than the versions in its next file.
      Drop(&asked, [](const Key* key) { return key->settled || key->file == nullptr; });
    }
    Drop(&open_, [](const Key* key) { return key->settled; });
    RecordReads();
  }

  template <typename Predicate>
  static void Drop(Keys* keys, Predicate predicate) {
    keys->erase(std::remove_if(keys->begin(), keys->end(), predicate), keys->end());
  }

  void AskFiles(const SortedRun& run, const Keys& keys) {
    absl::InlinedVector<Group, kBatchSize> groups;
    for (size_t first = 0, end = 0; first < keys.size(); first = end) {
      while (end < keys.size() && keys[end]->file == keys[first]->file) ++end;
      TableReader* const reader = TableReader::From(compat::ReaderOf(*keys[first]->file));
      groups.push_back({{&keys[first], end - first},
                        reader,
                        reader == nullptr ? LazyIndex::Use() : reader->IndexAtHand(options_)});
      if (const IndexedFile* const table = groups.back().table()) {
        for (const Key* key : groups.back().keys)
          table->filter_bits.Prefetch(key->whole, key->context.ikey);
      }
    }
    for (const Group& group : groups) Filter(run, group);
    for (Key* key : keys) {
      if (key->lookup) key->lookup->ChooseBlock();
    }
    for (Group& group : groups) FindBlocks(&group);
    for (const Group& group : groups) {
      Collect(run, group);
      for (Key* key : group.keys) Conclude(run, key);
      RecordInHistogram(tree_.statistics(), rocksdb::SST_BATCH_SIZE, group.keys.size());
    }
  }

  bool IsFiltered(const SortedRun& run, const IndexedFile& table) const {
    return table.has_filter && !tree_.SkipsFilters(run);
  }

  void Filter(const SortedRun& run, const Group& group) const {
    const IndexedFile* const table = group.table();
    if (table == nullptr) return;
    table->counters.Add(Counter::kGets, group.keys.size());
    group.reader->CountRead(group.index);
    const bool filtered = IsFiltered(run, *table);
    // Stock's filter looks for a partition once for all the keys in it.
    const bool together = filtered && group.keys.size() > 1 && !table->filter_bits.is_held();
    KeyRange passed = together ? RangeOf(group.keys) : range_;
    if (together)
      table->stock.MultiGetFilter(options_, tree_.prefix_extractor(), &passed)
          .PermitUncheckedError();
    for (Key* key : group.keys) {
      if (group.reader->has_range_tombstones()) key->search.ApplyTombstones(options_, *table);
      const ReadContext context{options_, rocksdb::TableReaderCaller::kUserMultiGet,
                                key->search.context()};
      if (together ? !passed.IsKeySkipped(key->at)
                   : !filtered || FilterMayMatch(*table, key->context.ikey, key->whole, context,
                                                 tree_.prefix_extractor())) {
        key->lookup.emplace(*table, key->context.ikey, context);
      }
    }
  }

  static void FindBlocks(Group* group) {
    const IndexedFile* const table = group->table();
    if (table == nullptr) return;
    size_t last = SIZE_MAX;
    for (const Key* key : group->keys) {
      if (!key->lookup) continue;
      const size_t block = key->lookup->block();
      if (block == last || block == table->index.block_count() ||
          table->blocks.Peek(block) == nullptr)
        return;
      last = block;
    }
    group->apart = true;
    for (Key* key : group->keys) {
      if (!key->lookup) continue;
      if (key->lookup->ChooseEntry()) {
        key->lookup->FindBlock(&key->block);
      } else {
        key->lookup.reset();
      }
    }
  }

  void Collect(const SortedRun& run, const Group& group) const {
    const IndexedFile* const table = group.table();
    if (table == nullptr) {
      const rocksdb::Status status =
          tree_.MultiGetFromFile(options_, run, *group.keys.front()->file, RangeOf(group.keys));
      if (status.ok()) return;
      for (const Key* key : group.keys) *key->context.s = status;
    } else if (group.apart) {
      for (Key* key : group.keys) {
        if (!key->lookup) continue;
        const bool filtered = IsFiltered(run, *table);
        *key->context.s = key->block.view().data != nullptr
                              ? key->lookup->Collect(key->block, filtered)
                              : key->lookup->Finish(filtered);
      }
    } else {
      Keys passed(group.keys.begin(), group.keys.end());
      Drop(&passed, [](const Key* key) { return !key->lookup; });
      LookUpBatch(*table, options_, RangeOf(passed), tree_.prefix_extractor(),
                  tree_.SkipsFilters(run));
    }
  }

  void Conclude(const SortedRun& run, Key* key) {
    key->lookup.reset();
    key->block.Reset();
    rocksdb::GetContextStats& reads = key->search.context()->get_context_stats_;
    metadata_reads_ +=
        std::exchange(reads.num_index_read, 0) + std::exchange(reads.num_filter_read, 0);
    file_reads_ += std::exchange(reads.num_sst_read, 0);
    key->settled = key->search.IsSettledBy(*key->file, run.level);
  }

  void RecordReads() {
    rocksdb::Statistics* const statistics = tree_.statistics();
    if (metadata_reads_ > 0) {
      RecordInHistogram(statistics, rocksdb::NUM_INDEX_AND_FILTER_BLOCKS_READ_PER_LEVEL,
                        std::exchange(metadata_reads_, 0));
    }
    if (file_reads_ == 0) return;
    RecordInHistogram(statistics, rocksdb::NUM_SST_READ_PER_LEVEL, std::exchange(file_reads_, 0));
    ++runs_read_;
  }

  // REQUIRES: there is a key.
  KeyRange RangeOf(absl::Span<Key* const> keys) const {
    KeyRange::Iterator end = keys.back()->at;
    KeyRange range(range_, keys.front()->at, ++end);
    size_t next = keys.front()->at.index();
    for (Key* key : keys) {
      while (next < key->at.index()) range.SkipIndex(next++);
      ++next;
    }
    return range;
  }

  const Tree& tree_;
  const rocksdb::ReadOptions& options_;
  const KeyRange& range_;
  compat::BlobFetcher blobs_;
  // A whole batch would take more of the stack than stock's does.
  absl::FixedArray<std::optional<Key>, kBatchSize / 4> keys_;
  Keys open_;  // Those that are not settled.
  uint64_t metadata_reads_ = 0;
  uint64_t file_reads_ = 0;
  uint64_t runs_read_ = 0;
};

// Stock code looks for the keys one after another, so it gets only those that are there.
void AskMutableMemTable(const Tree& tree, const rocksdb::ReadOptions& options, KeyRange* range) {
  KeyRange asked(*range, range->begin(), range->end());
  if (const EntryTree* const entries = tree.EntriesToRuleOut()) {
    absl::InlinedVector<EntryTree::Cursor, kBatchSize> cursors;
    for (const KeyContext& key : *range) cursors.emplace_back(entries).StartSeek(key.ikey);
    auto* cursor = cursors.begin();
    for (auto key = range->begin(); key != range->end(); ++key) {
      if (!FindsVersion(cursor++, key->ikey)) asked.SkipKey(key);
    }
  }
  tree.version()->mem->MultiGet(options, &asked, /*callback=*/nullptr,
                                /*immutable_memtable=*/false);
}

void RecordResults(const Tree& tree, const KeyBatch& batch) {
  size_t found = 0;
  uint64_t bytes = 0;
  for (size_t i = 0; i < batch.size; ++i) {
    if (!batch.statuses[i].ok()) continue;
    ++found;
    bytes += batch.values[i].size();
  }
  rocksdb::Statistics* const statistics = tree.statistics();
  RecordTick(statistics, rocksdb::NUMBER_MULTIGET_CALLS);
  RecordTick(statistics, rocksdb::NUMBER_MULTIGET_KEYS_READ, batch.size);
  RecordTick(statistics, rocksdb::NUMBER_MULTIGET_KEYS_FOUND, found);
  RecordTick(statistics, rocksdb::NUMBER_MULTIGET_BYTES_READ, bytes);
  RecordInHistogram(statistics, rocksdb::BYTES_PER_MULTIGET, bytes);
  PerfCounts::Add(&rocksdb::PerfContext::multiget_read_bytes, bytes);
}

}  // namespace

void MultiGetFromTree(const Tree& tree, const rocksdb::ReadOptions& options,
                      const KeyBatch& batch) {
  rocksdb::SystemClock* const clock = tree.options().clock;
  const rocksdb::StopWatch watch(clock, tree.statistics(), rocksdb::DB_MULTIGET);
  tree.counters()->Add(Counter::kTreeGets, batch.size);
  rocksdb::ReadOptions labelled = options;
  labelled.io_activity = rocksdb::Env::IOActivity::kMultiGet;
  const rocksdb::SequenceNumber sequence = tree.root().SequenceFor(options.snapshot);

  absl::InlinedVector<KeyContext, kBatchSize> keys;
  keys.reserve(batch.size);
  rocksdb::autovector<KeyContext*, kBatchSize> sorted;
  absl::InlinedVector<KeyContext*, kBatchSize> order;
  for (size_t i = 0; i < batch.size; ++i) {
    batch.values[i].Reset();
    batch.statuses[i] = rocksdb::Status::OK();
    order.push_back(&keys.emplace_back(batch.family, batch.keys[i], &batch.values[i], nullptr,
                                       nullptr, &batch.statuses[i]));
  }
  if (!batch.sorted) {
    std::sort(order.begin(), order.end(), [&](const KeyContext* a, const KeyContext* b) {
      return tree.order().CompareModelled(a->key->ToStringView(), b->key->ToStringView()) < 0;
    });
  }
  for (KeyContext* key : order) sorted.push_back(key);

  for (size_t first = 0; first < batch.size; first += kBatchSize) {
    if (options.deadline.count() != 0 &&
        clock->NowMicros() > static_cast<uint64_t>(options.deadline.count())) {
      for (size_t i = first; i < batch.size; ++i) *order[i]->s = rocksdb::Status::TimedOut();
      break;
    }
    rocksdb::MultiGetContext context(&sorted, first, std::min(kBatchSize, batch.size - first),
                                     sequence, labelled, tree.options().fs.get(),
                                     tree.statistics());
    KeyRange range = context.GetMultiGetRange();
    AskMutableMemTable(tree, labelled, &range);
    if (!range.empty()) tree.version()->imm->MultiGet(labelled, &range, /*callback=*/nullptr);
    if (range.empty()) continue;
    RecordTick(tree.statistics(), rocksdb::MEMTABLE_MISS, range.KeysLeft());
    TreeBatch(tree, labelled, &range).Run();
  }
  RecordResults(tree, batch);
}

}  // namespace shift_table
