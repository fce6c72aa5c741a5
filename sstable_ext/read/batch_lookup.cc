#include "sstable_ext/read/batch_lookup.h"

#include "absl/container/fixed_array.h"
#include "absl/container/inlined_vector.h"
#include "db/merge_context.h"
#include "sstable_ext/read/point_lookup.h"

namespace shift_table {
namespace {

using rocksdb::Status;
using KeyRange = rocksdb::MultiGetContext::Range;

// One MultiGet's keys in one file. They are sorted, so those of one block are adjacent.
class BatchLookup {
 public:
  BatchLookup(const IndexedFile& table, const rocksdb::ReadOptions& options, const KeyRange& keys,
              bool skip_filters)
      : table_(table),
        options_(options),
        skip_filters_(skip_filters),
        filtered_(!skip_filters && table.has_filter),
        keys_(keys.KeysLeft()) {
    auto next = keys_.begin();
    for (auto key = keys.begin(); key != keys.end(); ++key) {
      (next++)->emplace(table, options, key);
    }
  }

  // Finds the blocks that are in memory. Returns whether no other is needed.
  bool Find() {
    for (auto& key : keys_) key->lookup.ChooseBlock();
    const Key* last = nullptr;
    for (auto& key : keys_) {
      if (!key->lookup.ChooseEntry()) continue;
      if (last != nullptr && last->lookup.block() == key->lookup.block()) {
        key->found = last->found;
      } else if (key->lookup.FindBlock(&key->ref)) {
        key->found = &key->ref;
      }
      if (key->found == nullptr && !key->lookup.IsBeforeBlock()) missing_.push_back(&*key);
      last = &*key;
    }
    return missing_.empty();
  }

  // Comes last, as a key's entries may run on into a block that another key has had read.
  void CollectFound() {
    for (auto& key : keys_) {
      if (key->found != nullptr) Collect(&*key, Status::OK(), *key->found);
    }
  }

  // Chooses the blocks to read, and returns whether there are any. Where adjacent blocks are read
  // in one request, to skip one in its middle would add a request, so only its ends are trimmed.
  bool Plan() {
    const bool joins = table_.blocks.reader().joins_reads();
    const Misses misses = ListMisses(/*with_needless=*/joins);
    for (size_t next = 0; next < misses.size();) {
      size_t begin = next++;
      while (joins && next < misses.size() && misses[next].block == misses[next - 1].block + 1 &&
             !IsInMemory(misses[next])) {
        ++next;
      }
      size_t end = next;
      while (begin < end && !IsNeeded(misses[begin])) ++begin;
      while (begin + 1 < end && !IsNeeded(misses[end - 1])) --end;
      reads_.insert(reads_.end(), misses.begin() + begin, misses.begin() + end);
    }
    return !reads_.empty();
  }

  void ReadOneByOne() {
    ForEachRead([](const Miss& miss, BlockRef* ref) { return miss.first->lookup.ReadBlock(ref); });
  }

  void ReadTogether() {
    absl::InlinedVector<BlockReader::Request, 4> requests;
    for (const Miss& miss : reads_) {
      requests.emplace_back().handle = table_.index.list().handle(miss.block);
    }
    const Scratch::Lease scratch = Scratch::Take();
    table_.blocks.reader().ReadAll(absl::MakeSpan(requests), options_, &scratch->stored);
    ++reads_.front().first->key->get_context->get_context_stats_.num_sst_read;
    ForEachRead([&](const Miss& miss, BlockRef* ref) {
      return table_.blocks.Open(miss.block, requests[&miss - reads_.data()],
                                miss.first->lookup.context(),
                                table_.index.block_table(miss.block).key_count(), ref);
    });
  }

  // `keys` are those that this was constructed with.
  void ReadWithStock(KeyRange keys, const rocksdb::SliceTransform* prefix_extractor) {
    table_.counters.Add(Counter::kUnpinnedBlockReads, reads_.size());
    absl::InlinedVector<const Key*, kBatch> asked;
    for (const Miss& miss : reads_) {
      if (miss.keys.empty()) asked.push_back(miss.first);
      asked.insert(asked.end(), miss.keys.begin(), miss.keys.end());
    }
    // Stock code is not to ask the filter again, so it will not count the filter's true positives.
    const auto progress = [](const rocksdb::KeyContext& key) {
      return std::pair(key.get_context->State(), key.merge_context.GetNumOperands());
    };
    absl::InlinedVector<decltype(progress(*keys.begin())), 8> before;
    for (auto& key : keys_) {
      if (before.size() < asked.size() && asked[before.size()] == &*key) {
        before.push_back(progress(*key->key));
      } else {
        keys.SkipIndex(key->index);
      }
    }
    table_.stock.MultiGet(options_, &keys, prefix_extractor, /*skip_filters=*/true);
    for (size_t i = 0; filtered_ && i < asked.size(); ++i) {
      if (progress(*asked[i]->key) != before[i]) RecordFilterTruePositive(table_);
    }
  }

 private:
  struct Key {
    Key(const IndexedFile& table, const rocksdb::ReadOptions& options, KeyRange::Iterator at)
        : key(&*at),
          index(at.index()),
          lookup(table, key->ikey,
                 {options, rocksdb::TableReaderCaller::kUserMultiGet, key->get_context}) {}

    rocksdb::KeyContext* const key;
    const size_t index;
    PointLookup lookup;
    BlockRef ref;
    const BlockRef* found = nullptr;  // Its own, or that of an earlier key.
  };

  // A block that stock would read, unless it is needless and turns out to be in memory.
  struct Miss {
    size_t block;
    const Key* first;             // Of those that stock would read it for.
    absl::Span<Key* const> keys;  // Those that may be in it, which are a stretch of `missing_`.
  };
  static constexpr size_t kBatch = rocksdb::MultiGetContext::MAX_BATCH_SIZE;
  using Misses = absl::InlinedVector<Miss, kBatch>;

  // A needless block is listed only if it follows one that is.
  Misses ListMisses(bool with_needless) const {
    Misses misses;
    size_t found = SIZE_MAX;
    Key* const* missing = missing_.begin();
    for (auto key = keys_.begin(); missing != missing_.end(); ++key) {
      const PointLookup& lookup = (*key)->lookup;
      const bool listed = !misses.empty() && misses.back().block == lookup.block();
      if (&**key == *missing) {
        if (!listed) misses.push_back({lookup.block(), *missing, {missing, 0}});
        Miss& miss = misses.back();
        miss.keys = {miss.keys.data(), miss.keys.size() + 1};
        ++missing;
      } else if ((*key)->found != nullptr) {
        found = lookup.block();
        if (listed && misses.back().keys.empty()) misses.pop_back();
      } else if (with_needless && !misses.empty()) {
        const size_t next = misses.back().block + 1;
        if (next != found && lookup.StockReads(next, skip_filters_)) {
          misses.push_back({next, &**key, {missing, 0}});
        }
      }
    }
    return misses;
  }

  bool IsInMemory(const Miss& miss) const {
    BlockRef ref;
    return miss.keys.empty() && table_.blocks.Find(miss.block, miss.first->lookup.context(), &ref);
  }

  bool IsNeeded(const Miss& miss) const {
    absl::InlinedVector<std::string_view, kBatch> keys;
    for (const Key* key : miss.keys) keys.push_back(key->lookup.modelled_key());
    return !keys.empty() && RangeFilterMayMatch(table_, miss.block, keys, options_);
  }

  void Collect(Key* key, const Status& read, const BlockRef& ref) const {
    *key->key->s = read.ok() ? key->lookup.Collect(ref, filtered_) : read;
  }

  // One block at a time, so that one buffer serves for all; and from the last, so that a key whose
  // entries run on into the next finds it cached.
  template <typename Opener>
  void ForEachRead(Opener open) {
    for (auto miss = reads_.rbegin(); miss != reads_.rend(); ++miss) {
      BlockRef ref;
      const Status status = open(*miss, &ref);
      status.PermitUncheckedError();  // A needless block fails no key.
      for (Key* key : miss->keys) Collect(key, status, ref);
    }
  }

  const IndexedFile& table_;
  const rocksdb::ReadOptions& options_;
  const bool skip_filters_;
  const bool filtered_;
  absl::FixedArray<std::optional<Key>, kBatch> keys_;
  absl::InlinedVector<Key*, kBatch> missing_;  // They may be in blocks that are not in memory.
  Misses reads_;
};

}  // namespace

bool CanMultiGet(const IndexedFile& table) {
  // Stock code could not be told to skip the filter in ReadWithStock and still heed the first keys.
  return !table.index.list().has_first_keys() || table.blocks.reads_batches() ||
         table.rep.ioptions.allow_mmap_reads;
}

void MultiGetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options,
                       const KeyRange& keys, const rocksdb::SliceTransform* prefix_extractor,
                       bool skip_filters) {
  KeyRange left(keys, keys.begin(), keys.end());
  table.counters.Add(Counter::kGets, left.KeysLeft());
  if (!skip_filters && table.has_filter) {
    table.stock.MultiGetFilter(options, prefix_extractor, &left).PermitUncheckedError();
  }
  if (!left.empty()) LookUpBatch(table, options, left, prefix_extractor, skip_filters);
}

void LookUpBatch(const IndexedFile& table, const rocksdb::ReadOptions& options,
                 const KeyRange& keys, const rocksdb::SliceTransform* prefix_extractor,
                 bool skip_filters) {
  BatchLookup batch(table, options, keys, skip_filters);
  if (!batch.Find() && batch.Plan()) {
    if (table.rep.ioptions.allow_mmap_reads) {
      batch.ReadOneByOne();
    } else if (table.blocks.reads_batches()) {
      batch.ReadTogether();
    } else {
      batch.ReadWithStock(keys, prefix_extractor);
    }
  }
  batch.CollectFound();
}

}  // namespace shift_table
