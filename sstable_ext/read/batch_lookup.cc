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
              bool filtered)
      : table_(table), options_(options), filtered_(filtered), keys_(keys.KeysLeft()) {
    auto next = keys_.begin();
    for (auto key = keys.begin(); key != keys.end(); ++key) {
      (next++)->emplace(table, options, key);
    }
  }

  // Answers the keys whose blocks are in memory, or are not needed.
  void Find() {
    for (auto& key : keys_) key->lookup.ChooseBlock();
    const Key* last = nullptr;
    for (auto& key : keys_) {
      if (!key->lookup.ChooseEntry()) continue;
      if (last != nullptr && last->lookup.block() == key->lookup.block()) {
        key->found = last->found;
      } else if (key->lookup.FindBlock(&key->ref)) {
        key->found = &key->ref;
      }
      if (key->found == nullptr && key->lookup.NeedsRead()) missing_.push_back(&*key);
      last = &*key;
    }
    for (auto& key : keys_) {
      if (key->found != nullptr) Collect(&*key, Status::OK(), *key->found);
    }
  }

  bool done() const { return missing_.empty(); }

  // Adjacent blocks are read in one request, so to skip one between two others would add a request.
  // The keys of such blocks become missing after all.
  void CloseGaps() {
    absl::InlinedVector<Key*, kBatch> closed;
    size_t kept = 0;  // Those after these are needless, unless a block that is needed follows them.
    auto missing = missing_.begin();
    for (auto next = keys_.begin(); missing != missing_.end(); ++next) {
      Key* const key = &**next;
      const size_t block = key->lookup.block();
      const size_t step = closed.empty() ? SIZE_MAX : block - closed.back()->lookup.block();
      if (step > 1) closed.resize(kept);
      if (key == *missing) {
        closed.push_back(*missing++);
        kept = closed.size();
      } else if (step == 1 && block < table_.index.block_count() && key->found == nullptr &&
                 !key->lookup.FindBlock(&key->ref)) {
        closed.push_back(key);
      }
    }
    missing_ = std::move(closed);
  }

  void ReadOneByOne() {
    ForEachMissingBlock(
        [](const PointLookup& lookup, BlockRef* ref) { return lookup.ReadBlock(ref); });
  }

  void ReadTogether() {
    absl::InlinedVector<BlockReader::Request, 4> requests;
    for (size_t i = 0; i < missing_.size(); ++i) {
      const size_t block = missing_[i]->lookup.block();
      if (i == 0 || block != missing_[i - 1]->lookup.block()) {
        requests.emplace_back().handle = table_.index.list().handle(block);
      }
    }
    const Scratch::Lease scratch = Scratch::Take();
    table_.blocks.reader().ReadAll(absl::MakeSpan(requests), options_, &scratch->stored);
    ++missing_.front()->key->get_context->get_context_stats_.num_sst_read;
    const BlockReader::Request* request = requests.data();
    ForEachMissingBlock([&](const PointLookup& lookup, BlockRef* ref) {
      return table_.blocks.Open(lookup.block(), *request++, lookup.context(), lookup.entry_count(),
                                ref);
    });
  }

  // `keys` are those that this was constructed with.
  void ReadWithStock(KeyRange keys, const rocksdb::SliceTransform* prefix_extractor) {
    table_.counters.Add(Counter::kUnpinnedBlockReads, missing_.size());
    // Stock code is not to ask the filter again, so it will not count the filter's true positives.
    const auto progress = [](const rocksdb::KeyContext& key) {
      return std::pair(key.get_context->State(), key.merge_context.GetNumOperands());
    };
    absl::InlinedVector<decltype(progress(*keys.begin())), 8> before;
    for (auto& key : keys_) {
      if (before.size() < missing_.size() && missing_[before.size()] == &*key) {
        before.push_back(progress(*key->key));
      } else {
        keys.SkipIndex(key->index);
      }
    }
    table_.stock.MultiGet(options_, &keys, prefix_extractor, /*skip_filters=*/true);
    for (size_t i = 0; filtered_ && i < missing_.size(); ++i) {
      if (progress(*missing_[i]->key) != before[i]) RecordFilterTruePositive(table_);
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

  void Collect(Key* key, const Status& read, const BlockRef& ref) const {
    *key->key->s = read.ok() ? key->lookup.Collect(ref, filtered_) : read;
  }

  // One block at a time, so that one buffer serves for all.
  template <typename Opener>
  void ForEachMissingBlock(Opener open) {
    for (size_t i = 0; i < missing_.size();) {
      const size_t block = missing_[i]->lookup.block();
      BlockRef ref;
      const Status status = open(missing_[i]->lookup, &ref);
      for (; i < missing_.size() && missing_[i]->lookup.block() == block; ++i) {
        Collect(missing_[i], status, ref);
      }
    }
  }

  static constexpr size_t kBatch = rocksdb::MultiGetContext::MAX_BATCH_SIZE;

  const IndexedFile& table_;
  const rocksdb::ReadOptions& options_;
  const bool filtered_;
  absl::FixedArray<std::optional<Key>, kBatch> keys_;
  absl::InlinedVector<Key*, kBatch> missing_;
};

}  // namespace

void MultiGetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options,
                       const KeyRange& keys, const rocksdb::SliceTransform* prefix_extractor,
                       bool skip_filters) {
  KeyRange left(keys, keys.begin(), keys.end());
  table.counters.Add(Counter::kGets, left.KeysLeft());
  const bool filtered = !skip_filters && table.has_filter;
  if (filtered) table.stock.MultiGetFilter(options, prefix_extractor, &left).PermitUncheckedError();
  if (left.empty()) return;

  BatchLookup batch(table, options, left, filtered);
  batch.Find();
  if (batch.done()) return;
  if (table.rep.ioptions.allow_mmap_reads) return batch.ReadOneByOne();
  batch.CloseGaps();
  if (table.blocks.reads_batches()) {
    batch.ReadTogether();
  } else {
    batch.ReadWithStock(left, prefix_extractor);
  }
}

}  // namespace shift_table
